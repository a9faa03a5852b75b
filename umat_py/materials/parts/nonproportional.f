!     The non-proportional term aims at Q A, with Tanaka's measure A.
!     Its state is its value, A, and Tanaka's tensor T.
      subroutine nonproportional_hardening(Q, b, c,
     &  statev, at, dp, term)
        double precision, intent(in) :: Q, b, c, statev(:), dp
        integer, intent(in) :: at
        double precision, intent(out) :: term(2)
        term = relaxed(statev(at), Q*max(statev(at + 1), 0d0), b, dp)
      end subroutine

!     Move the aim to that in the middle of the increment, where the
!     tensor is a T + (1 - a) n n.
      subroutine nonproportional_correction(Q, b, c,
     &  statev, at, flow, dp, f)
        double precision, intent(in) :: Q, b, c, statev(:), flow(6), dp
        integer, intent(in) :: at
        double precision, intent(out) :: f(8)
        double precision :: row(6), image(6), twice(6), squares, r(3)
        double precision :: a, gain, along, total, off, measure, by_log
        integer :: k
        squares = 0
        image = 0
        twice = 0
        do k = 1, 6
          row = statev(six(at + 2 + 6*(k - 1)))
          squares = squares + SHEAR_TWICE(k)*dot(row, row)
          image = image + SHEAR_TWICE(k)*flow(k)*row
          twice = twice + SHEAR_TWICE(k)*dot(row, flow)*row
        end do
        a = exp(-c*dp/2)
        gain = c*dp/2*mean_decay(c*dp/2)
        along = TWO_THIRDS*dot(image, flow)
        total = a*a*squares + gain*(2*a*along + gain)
        off = a*a*(squares - TWO_THIRDS*dot(image, image))
        measure = 0
        if (off > 1d-12*total) measure = sqrt(2*off/total)
        r = retargeted(Q*(measure - max(statev(at + 1), 0d0)), b, dp)
        f = 0
        f(:2) = [r(1), r(3)]
        if (measure <= 0) return
        by_log = r(2)*Q*measure
        f(2) = f(2) - by_log*c/2*(a*along + gain)/total
        f(3:) = -TWO_THIRDS*by_log*a*(a/off*twice + 2*gain/total*image)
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
