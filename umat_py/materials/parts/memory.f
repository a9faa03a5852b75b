!     Grow and drag the sphere that holds the plastic strain path.
      subroutine memory_advance(mu, eta, old, new, at, flow, dp)
        double precision, intent(in) :: mu, eta, old(:), flow(6), dp
        double precision, intent(inout) :: new(:)
        integer, intent(in) :: at
        double precision :: centre(6), offset(6), start(6), contact(6)
        double precision :: radius, distance, excess, w(2), share
        centre = old(six(at))
        radius = max(old(at + 6), 0d0)
        offset = new(six(PLASTIC_STRAIN)) - centre
        distance = mises_strain(offset/SHEAR_TWICE)
        if (distance > radius .and. radius > 0) then
!         Part of the growth is along the normal where the path left.
          start = old(six(PLASTIC_STRAIN)) - centre
          share = share_inside(start/SHEAR_TWICE,
     &      (offset - start)/SHEAR_TWICE, 1.5d0*radius**2)
          contact = start + min(share, 1d0)*(offset - start)
          contact = contact/mises_strain(contact/SHEAR_TWICE)
          w = first_weight(distance/radius - 1)
          excess = w(1)*(distance - radius)
          centre = centre + (1 - eta)*excess*contact
          offset = offset - (1 - eta)*excess*contact
          radius = radius + eta*excess
          distance = mises_strain(offset/SHEAR_TWICE)
        end if
        excess = distance - radius
        if (excess > 0) then
          centre = centre + (1 - eta)*excess/distance*offset
          radius = radius + eta*excess
        end if
        new(at:at + 6) = [centre, radius]
      end subroutine

!     With memory a Voce term aims at Q_max + (Q - Q_max) exp(-2 mu q).
!     The sphere's radius q lies `position` places before its value.
      subroutine voce_with_memory_hardening(Q, b, Q_max, mu, eta,
     &  position, statev, at, dp, term)
        double precision, intent(in) :: Q, b, Q_max, mu, eta, position
        double precision, intent(in) :: statev(:), dp
        integer, intent(in) :: at
        double precision, intent(out) :: term(2)
        double precision :: radius, aim
        radius = max(statev(at - nint(position)), 0d0)
        aim = Q_max + (Q - Q_max)*exp(-2*mu*radius)
        term = relaxed(statev(at), aim, b, dp)
      end subroutine

!     Move the aim to that of the sphere in the middle of the increment.
      subroutine voce_with_memory_correction(Q, b, Q_max, mu, eta,
     &  position, statev, at, flow, dp, f)
        double precision, intent(in) :: Q, b, Q_max, mu, eta, position
        double precision, intent(in) :: statev(:), flow(6), dp
        integer, intent(in) :: at
        double precision, intent(out) :: f(8)
        double precision :: radius, offset(6), distance, by_step
        double precision :: aim(2), middle(2), r(3)
        radius = max(statev(at - nint(position)), 0d0)
        offset = statev(six(PLASTIC_STRAIN))
        offset = offset - statev(six(at - nint(position) - 6))
        offset = offset/SHEAR_TWICE + dp/2*flow
        distance = mises_strain(offset)
        f = 0
        if (distance <= radius) return
        aim = relaxed(Q, Q_max, 2*mu, radius)
        middle = relaxed(aim(1), Q_max, 2*mu, eta*(distance - radius))
        r = retargeted(middle(1) - aim(1), b, dp)
        by_step = r(2)*middle(2)*eta/(3*distance)
        f = [r(1), r(3) + by_step*dot(offset, flow), by_step*dp*offset]
      end subroutine

      subroutine voce_with_memory_advance(Q, b, Q_max, mu, eta,
     &  position, old, new, at, flow, dp)
        double precision, intent(in) :: Q, b, Q_max, mu, eta, position
        double precision, intent(in) :: old(:), flow(6), dp
        double precision, intent(inout) :: new(:)
        integer, intent(in) :: at
        double precision :: term(2)
        call voce_with_memory_hardening(Q, b, Q_max, mu, eta,
     &    position, old, at, dp, term)
        new(at) = term(1)
      end subroutine
