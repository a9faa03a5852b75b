!     theta = (1 + y_end**n - y_least**n)**(-1/n), and its slopes in u
!     and in `along`, on a straight path of length u. It starts at a
!     size sqrt(squared), of which `along` lies along it.
      function ohno_wang_recovery(n, squared, along, u) result(t)
        double precision, intent(in) :: n, squared, along, u
        double precision :: t(3), inward, total, negligible
        double precision :: least2, end2, unit2, least_n, end_n
        inward = min(along, 0d0)
        least2 = max(squared - inward**2, 1d-200)
        end2 = least2 + (along + u)**2 - (along - inward)**2
        negligible = 1 - 80/n
        t = [1, 0, 0]
        if (along + u <= 0 .or. end2 < negligible) return
        if (max(least2, 1d0) < negligible*end2) then
          t = [1d0, -(along + u)/end2, -u/end2]/sqrt(end2)
        else
!         Scaling by unit2 keeps high powers from overflowing.
          unit2 = max(end2, 1d0)
          end_n = (end2/unit2)**(n/2)
          least_n = (least2/unit2)**(n/2)
          total = max(unit2**(-n/2) + (end_n - least_n), 1d-200)
          t(1) = min(total**(-1/n)/sqrt(unit2), 1d0)
          t(2) = -t(1)/total*end_n/end2*(along + u)
          t(3) = -t(1)/total*(end_n/end2*u + least_n/least2*inward)
        end if
      end function

!     Ohno and Wang's rule is X <- theta (X + 2/3 C/gamma v N), where v
!     integrates gamma dp/theta, here by the trapezium rule. This gives
!     a and h, their slopes in dp, and their slopes in N:X.
      function ohno_wang_recovered(C, gamma, m, X, flow, dp) result(f)
        double precision, intent(in) :: C, gamma, m, X(6), flow(6), dp
        double precision :: f(6), t(3), v(3), r, squared, along
        double precision :: outward, stretch
        r = C/gamma
        squared = 1.5d0*dot(X, X)/r**2
        along = dot(flow, X)/r
        v = [gamma*dp, 1d0, 0d0]
        t = ohno_wang_recovery(m + 1, squared, along, v(1))
        if (t(1) < 1) then
          outward = v(1) + min(along, 0d0)
          stretch = (1/t(1) - 1)/2
          v(2:) = v(2:) - outward/(2*t(1)**2)*t(2:)
          v(:2) = v(:2) + stretch*[outward, 1d0]
          if (along < 0) v(3) = v(3) + stretch
          t = ohno_wang_recovery(m + 1, squared, along, v(1))
          t(2:) = [t(2)*v(2), t(3) + t(2)*v(3)]
        end if
        f = [t(1), t(1)*v(1)*r, t(2)*gamma, (t(2)*v(1) + t(1)*v(2))*C,
     &    t(3)/r, t(3)*v(1) + t(1)*v(3)]
      end function

      subroutine ohno_wang_factors(C, gamma, m,
     &  statev, at, flow, dp, factors)
        double precision, intent(in) :: C, gamma, m
        double precision, intent(in) :: statev(:), flow(6), dp
        integer, intent(in) :: at
        double precision, intent(out) :: factors(5)
        double precision :: f(6)
        f = ohno_wang_recovered(C, gamma, m, statev(six(at)), flow, dp)
        factors = [f(:4), merge(gamma, 0d0, abs(f(3)) > 0)]
      end subroutine

      subroutine ohno_wang_turning(C, gamma, m,
     &  statev, at, flow, dp, slopes)
        double precision, intent(in) :: C, gamma, m
        double precision, intent(in) :: statev(:), flow(6), dp
        integer, intent(in) :: at
        double precision, intent(out) :: slopes(2)
        double precision :: f(6)
        f = ohno_wang_recovered(C, gamma, m, statev(six(at)), flow, dp)
        slopes = f(5:)
      end subroutine
