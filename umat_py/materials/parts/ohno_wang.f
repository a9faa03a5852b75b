!     theta and its slopes in dp and in N_trial:X, for the Ohno-Wang
!     update X <- theta (X + 2/3 C dp N). With sizes y in units of
!     C/gamma and n = m + 1, theta = (1 + y_end**n - y_least**n)**(-1/n)
!     along the straight path that X would take with no recovery.
      subroutine ohno_wang_recovery(C, gamma, m,
     &  X, trial_flow, dp, theta, by_dp, by_nx)
        double precision, intent(in) :: C, gamma, m
        double precision, intent(in) :: X(6), trial_flow(6), dp
        double precision, intent(out) :: theta, by_dp, by_nx
        double precision :: r, n, u, along, inward, total
        double precision :: least2, end2, unit2, least_n, end_n
        r = C/gamma
        n = m + 1
        u = gamma*dp
        along = dot(trial_flow, X)/r
        theta = 1
        by_dp = 0
        by_nx = 0
        if (along + u <= 0) return
        inward = min(along, 0d0)
        least2 = max(1.5d0*dot(X, X)/r**2 - inward**2, 1d-200)
        end2 = least2 + (along + u)**2 - (along - inward)**2
!       Scaling by unit2 keeps high powers from overflowing.
        unit2 = max(end2, 1d0)
        end_n = (end2/unit2)**(n/2)
        least_n = (least2/unit2)**(n/2)
        total = max(unit2**(-n/2) + (end_n - least_n), 1d-200)
        theta = min(total**(-1/n)/sqrt(unit2), 1d0)
        by_dp = -theta/total*end_n/end2*(along + u)*gamma
        by_nx = -theta/total*(end_n/end2*u + least_n/least2*inward)/r
      end subroutine

      subroutine ohno_wang_factors(C, gamma, m,
     &  statev, at, trial_flow, dp, factors)
        double precision, intent(in) :: C, gamma, m
        double precision, intent(in) :: statev(:), trial_flow(6), dp
        integer, intent(in) :: at
        double precision, intent(out) :: factors(5)
        double precision :: a, da, by_nx
        call ohno_wang_recovery(C, gamma, m,
     &    statev(at:at + 5), trial_flow, dp, a, da, by_nx)
        factors = [a, a*C*dp, da, C*(a + da*dp), gamma]
      end subroutine

      subroutine ohno_wang_turning(C, gamma, m,
     &  statev, at, trial_flow, dp, slopes)
        double precision, intent(in) :: C, gamma, m
        double precision, intent(in) :: statev(:), trial_flow(6), dp
        integer, intent(in) :: at
        double precision, intent(out) :: slopes(2)
        double precision :: a, da, by_nx
        call ohno_wang_recovery(C, gamma, m,
     &    statev(at:at + 5), trial_flow, dp, a, da, by_nx)
        slopes = [by_nx, by_nx*C*dp]
      end subroutine
