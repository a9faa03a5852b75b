!     ==== The hardening laws, over one increment dp ===================

!     A part is one term of a law. It has constants c, and its own state
!     from STATEV(at).

      module umat_py_laws
      use umat_py_voigt
      implicit none

!     Places in STATEV that every model has.
      integer, parameter :: PLASTIC_STRAIN = 1, ACCUMULATED = 7

!     @numbers

      contains

!     1 - exp(-u), over u. The series keeps its digits as u goes to 0.
      pure double precision function mean_decay(u)
        double precision, intent(in) :: u
        if (u < 1d-3) then
          mean_decay = 1 - u*(1d0/2 - u*(1d0/6 - u*(1d0/24 - u/120)))
        else
          mean_decay = (1 - exp(-u))/u
        end if
      end function

!     The solution of dR = b (aim - R) dp, and its slope.
      pure function relaxed(start, aim, b, dp)
        double precision, intent(in) :: start, aim, b, dp
        double precision :: relaxed(2), gap
        gap = (aim - start)*exp(-b*dp)
        relaxed = [aim - gap, b*gap]
      end function

!     @twins
!     How many constants and state variables a law has: -1 if unknown.
      subroutine law_sizes(law, constants, states, is_kinematic)
        integer, intent(in) :: law
        integer, intent(out) :: constants, states
        logical, intent(out) :: is_kinematic
        constants = -1
        states = -1
        is_kinematic = .false.
!       @sizes
      end subroutine

!     An isotropic term R, and its slope in dp.
      subroutine part_hardening(law, c, statev, at, dp, term)
        integer, intent(in) :: law, at
        double precision, intent(in) :: c(:), statev(:), dp
        double precision, intent(out) :: term(2)
        term = 0
!       @hardening statev, at, dp, term
      end subroutine

!     For a backstress X <- a X + 2/3 h N: a, h, their slopes in dp, and
!     roughly the rate at which those slopes decay.
      subroutine part_factors(law, c, statev, at, trial_flow, dp, f)
        integer, intent(in) :: law, at
        double precision, intent(in) :: c(:), statev(:)
        double precision, intent(in) :: trial_flow(6), dp
        double precision, intent(out) :: f(5)
        f = [1, 0, 0, 0, 0]
!       @factors statev, at, trial_flow, dp, f
      end subroutine

!     The slopes of a and h in N_trial:X.
      subroutine part_turning(law, c, statev, at, trial_flow, dp, f)
        integer, intent(in) :: law, at
        double precision, intent(in) :: c(:), statev(:)
        double precision, intent(in) :: trial_flow(6), dp
        double precision, intent(out) :: f(2)
        f = 0
!       @turning statev, at, trial_flow, dp, f
      end subroutine

!     A part's own state, other than a backstress.
      subroutine advance_part(law, c, old, new, at, flow, dp)
        integer, intent(in) :: law, at
        double precision, intent(in) :: c(:), old(:), flow(6), dp
        double precision, intent(inout) :: new(:)
!       @advance old, new, at, flow, dp
      end subroutine

      subroutine rotate_part(law, statev, at, r)
        integer, intent(in) :: law, at
        double precision, intent(inout) :: statev(:)
        double precision, intent(in) :: r(3, 3)
!       @rotations
      end subroutine

      end module
