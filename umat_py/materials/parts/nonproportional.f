!     The non-proportional term aims at Q A, with Tanaka's measure A.
!     Its state is its value, A, and Tanaka's tensor T.
      subroutine nonproportional_hardening(Q, b, c,
     &  statev, at, dp, term)
        double precision, intent(in) :: Q, b, c, statev(:), dp
        integer, intent(in) :: at
        double precision, intent(out) :: term(2)
        term = relaxed(statev(at), Q*max(statev(at + 1), 0d0), b, dp)
      end subroutine

!     dT = c (n n - T) dp with n:n = 1, and the measure
!     A = sqrt(2 (1 - |T:n|**2/|T|**2)).
      subroutine nonproportional_advance(Q, b, c,
     &  old, new, at, flow, dp)
        double precision, intent(in) :: Q, b, c, old(:), flow(6), dp
        double precision, intent(inout) :: new(:)
        integer, intent(in) :: at
        double precision :: term(2), row(6), gain, total, along, measure
        integer :: k, places(6)
        call nonproportional_hardening(Q, b, c, old, at, dp, term)
        gain = c*dp*mean_decay(c*dp)
        total = 0
        along = 0
        do k = 1, 6
          places = six(at + 2 + 6*(k - 1))
          row = (1 - gain)*old(places) + gain*TWO_THIRDS*flow(k)*flow
          new(places) = row
          total = total + SHEAR_TWICE(k)*dot(row, row)
          along = along + SHEAR_TWICE(k)*TWO_THIRDS*dot(row, flow)**2
        end do
!       The root would magnify round-off on a proportional path.
        measure = 0
        if (total - along > 1d-12*total) then
          measure = sqrt(2*(total - along)/total)
        end if
        new(at:at + 1) = [term(1), measure]
      end subroutine

      subroutine nonproportional_rotate(t, r)
        double precision, intent(inout) :: t(6, 6)
        double precision, intent(in) :: r(3, 3)
        integer :: k
        do k = 1, 6
          t(:, k) = rotated(t(:, k), r)
        end do
        do k = 1, 6
          t(k, :) = rotated(t(k, :), r)
        end do
      end subroutine
