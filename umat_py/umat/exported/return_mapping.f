!     ==== Return mapping ==============================================

      module umat_py_plasticity
      use umat_py_model
      implicit none

!     The return's last step squares this error.
      double precision, parameter :: RETURN_TOLERANCE = 3d-7
      double precision, parameter :: YIELD_TOLERANCE = 1d-10
      integer, parameter :: MAX_ITERATIONS = 100

!     The return at one dp: f, -df/d dp, roughly f's curvature, q(eta),
!     N and d eta/d dp.
      type return_point
        double precision :: residual, modulus, curvature, size
        double precision :: flow(6), drift(6)
      end type

      contains

!     With eta = s_trial - sum of ak Xk and N = 3/2 eta/q(eta), the
!     return is one equation: f(dp) = q(eta) - 3G dp - sum of hk - R.
      function evaluate(m, statev, trial, trial_flow, dp) result(f)
        type(model), intent(in) :: m
        double precision, intent(in) :: statev(:), dp
        double precision, intent(in) :: trial(6), trial_flow(6)
        type(return_point) :: f
        double precision :: radius(2), eta(6), X(6), a, h, da, dh
        double precision :: bend(6), along, turn, rate
        integer :: k
        radius = yield_radius(m, statev, dp)
        eta = trial
        f%drift = 0
        f%curvature = 0
        bend = 0
        do k = 1, m%backstresses
          X = statev(six(m%at(k)))
          call backstress_factors(m, k, statev, trial_flow, dp,
     &      a, h, da, dh, rate)
          eta = eta - a*X
          f%drift = f%drift - da*X
          radius = radius + [h, dh]
          bend = bend + rate*da*X
          f%curvature = f%curvature + rate*dh
        end do
        f%size = sqrt(1.5d0*dot(eta, eta))
        f%flow = 1.5d0/f%size*eta
        f%residual = f%size - 3*m%shear*dp - radius(1)
        along = dot(f%flow, f%drift)
        f%modulus = 3*m%shear + radius(2) - along
        turn = (1.5d0*dot(f%drift, f%drift) - along**2)/f%size
        f%curvature = f%curvature + dot(f%flow, bend) + turn
      end function

!     Halley's method, kept inside the bracket that it builds. It ends
!     on a Newton step so short that the hardening laws are straight.
      subroutine solve_return(m, statev, trial, trial_flow, dp, f, ok)
        type(model), intent(in) :: m
        double precision, intent(in) :: statev(:)
        double precision, intent(in) :: trial(6), trial_flow(6)
        double precision, intent(out) :: dp
        type(return_point), intent(out) :: f
        logical, intent(out) :: ok
        double precision :: low, high, step, square, bent
        integer :: iteration
        dp = 0
        low = 0
        high = huge(1d0)
        do iteration = 1, MAX_ITERATIONS
          f = evaluate(m, statev, trial, trial_flow, dp)
          ok = abs(f%residual) <= RETURN_TOLERANCE*f%size
          if (ok) then
            step = f%residual/f%modulus
            f%flow = f%flow + 1.5d0*step/f%size*across(f%drift, f%flow)
            dp = dp + step
            return
          end if
          if (f%residual > 0) then
            low = dp
          else
            high = dp
          end if
          square = f%modulus**2
          bent = square - f%residual*f%curvature/2
          bent = min(max(bent, square/2), 2*square)
          dp = dp + f%residual*f%modulus/bent
          if (low < dp .and. dp < high) cycle
          if (high < huge(1d0)) then
            dp = (low + high)/2
          else
            dp = 2*low + f%residual/(3*m%shear)
          end if
        end do
      end subroutine

      subroutine advance_state(m, old, new, trial_flow, flow, dp)
        type(model), intent(in) :: m
        double precision, intent(in) :: old(:), dp
        double precision, intent(in) :: trial_flow(6), flow(6)
        double precision, intent(inout) :: new(:)
        double precision :: X(6), a, h, da, dh, rate
        integer :: k, at(6)
        at = six(PLASTIC_STRAIN)
        new(at) = old(at) + dp*SHEAR_TWICE*flow
        new(ACCUMULATED) = old(ACCUMULATED) + dp
        do k = 1, m%backstresses
          at = six(m%at(k))
          X = old(at)
          call backstress_factors(m, k, old, trial_flow, dp,
     &      a, h, da, dh, rate)
          new(at) = a*X + TWO_THIRDS*h*flow
        end do
        do k = 1, m%parts
          call advance_part(m%law(k), m%c(:, k), old, new, m%at(k),
     &      flow, dp)
        end do
      end subroutine

!     K I I + 2G [(1 - beta) I_dev + (2/3 beta N - relief) N], where
!     beta = 3G dp/q(eta). A backstress whose factors also move with the
!     trial direction, as Ohno-Wang's do, adds one dyad.
      function tangent(m, statev, trial_flow, trial_size, dp, f)
        type(model), intent(in) :: m
        double precision, intent(in) :: statev(:), trial_flow(6)
        double precision, intent(in) :: trial_size, dp
        type(return_point), intent(in) :: f
        double precision :: tangent(6, 6), G, beta, N(6), relief(6)
        double precision :: X(6), cause(6), effect(6), slopes(2)
        integer :: k
        G = m%shear
        N = f%flow
        beta = 3*G*dp/f%size
        relief = (2*G*N + beta*across(f%drift, N))/f%modulus
        tangent = stiffness(m%bulk, G*(1 - beta))
        tangent = tangent + 2*G*dyad(TWO_THIRDS*beta*N - relief, N)
        do k = 1, m%backstresses
          call part_turning(m%law(k), m%c(:, k), statev, m%at(k),
     &      trial_flow, dp, slopes)
          if (maxval(abs(slopes)) <= 0) cycle
          X = statev(six(m%at(k)))
          cause = 3*G/trial_size*across(X, trial_flow)
          effect = slopes(1)*(beta*across(X, N) + dot(N, X)*relief)
          effect = effect + slopes(2)*relief
          tangent = tangent + dyad(effect, cause)
        end do
      end function

!     One increment of all six strains, from `old` state to `new`.
      subroutine update(m, stress, old, new, dstran, ddsdde, ok)
        type(model), intent(in) :: m
        double precision, intent(inout) :: stress(6)
        double precision, intent(in) :: old(:), dstran(6)
        double precision, intent(out) :: new(:), ddsdde(6, 6)
        logical, intent(out) :: ok
        double precision :: trial(6), relative(6), trial_flow(6)
        double precision :: radius(2), trial_size, dp
        type(return_point) :: f
        integer :: k
        ddsdde = stiffness(m%bulk, m%shear)
        stress = stress + matmul(ddsdde, dstran)
        new = old
        ok = .true.
        if (m%is_elastic) return

        trial = deviator(stress)
        relative = trial
        do k = 1, m%backstresses
          relative = relative - old(six(m%at(k)))
        end do
        trial_size = sqrt(1.5d0*dot(relative, relative))
        radius = yield_radius(m, old, 0d0)
        ok = trial_size < huge(1d0) .and. radius(1) > 0
        if (.not. ok) return
        if (trial_size <= radius(1)*(1 + YIELD_TOLERANCE)) return

        trial_flow = 1.5d0/trial_size*relative
        call solve_return(m, old, trial, trial_flow, dp, f, ok)
        if (.not. ok) return
        stress = stress - 2*m%shear*dp*f%flow
        call advance_state(m, old, new, trial_flow, f%flow, dp)
        ddsdde = tangent(m, old, trial_flow, trial_size, dp, f)
      end subroutine

!     Find the thickness strain that frees stress 33, by Newton's method
!     inside a bracket, and condense it out of the tangent.
      subroutine update_plane_stress(m, stress, old, new, dstran, D, ok)
        type(model), intent(in) :: m
        double precision, intent(inout) :: stress(6), dstran(6)
        double precision, intent(in) :: old(:)
        double precision, intent(out) :: new(:), D(6, 6)
        logical, intent(out) :: ok
        double precision :: start(6), low, high, level
        integer :: iteration
        start = stress
        D = stiffness(m%bulk, m%shear)
        dstran(3) = -(D(3, 1)*dstran(1) + D(3, 2)*dstran(2))/D(3, 3)
        low = -1
        high = 1
        do iteration = 1, MAX_ITERATIONS
          stress = start
          call update(m, stress, old, new, dstran, D, ok)
          if (.not. ok) return
          level = maxval(abs([stress, start, 1d-6*D(3, 3)]))
          if (abs(stress(3)) <= 1d-11*level) then
            D = D - dyad(D(:, 3), D(3, :))/D(3, 3)
            return
          end if
          if (stress(3) > 0) then
            high = dstran(3)
          else
            low = dstran(3)
          end if
          dstran(3) = dstran(3) - stress(3)/D(3, 3)
          if (low < dstran(3) .and. dstran(3) < high) cycle
          dstran(3) = (low + high)/2
        end do
        ok = .false.
      end subroutine

      end module
