!     Grow and drag the sphere that holds the plastic strain path.
      subroutine memory_advance(mu, eta, old, new, at, flow, dp)
        double precision, intent(in) :: mu, eta, old(:), flow(6), dp
        double precision, intent(inout) :: new(:)
        integer, intent(in) :: at
        double precision :: centre(6), offset(6)
        double precision :: radius, distance, excess
        centre = old(six(at))
        radius = max(old(at + 6), 0d0)
        offset = new(six(PLASTIC_STRAIN)) - centre
        distance = sqrt(TWO_THIRDS*sum(offset**2/SHEAR_TWICE))
        excess = distance - radius
        if (excess > 0) then
          centre = centre + (1 - eta)*excess/distance*offset
          radius = radius + eta*excess
        end if
        new(at:at + 6) = [centre, radius]
      end subroutine

!     With memory a Voce term aims at Q_max + (Q - Q_max) exp(-2 mu q).
!     The sphere's radius q lies `position` places before its value.
      subroutine voce_with_memory_hardening(Q, b, Q_max, mu, position,
     &  statev, at, dp, term)
        double precision, intent(in) :: Q, b, Q_max, mu, position
        double precision, intent(in) :: statev(:), dp
        integer, intent(in) :: at
        double precision, intent(out) :: term(2)
        double precision :: radius, aim
        radius = max(statev(at - nint(position)), 0d0)
        aim = Q_max + (Q - Q_max)*exp(-2*mu*radius)
        term = relaxed(statev(at), aim, b, dp)
      end subroutine

      subroutine voce_with_memory_advance(Q, b, Q_max, mu, position,
     &  old, new, at, flow, dp)
        double precision, intent(in) :: Q, b, Q_max, mu, position
        double precision, intent(in) :: old(:), flow(6), dp
        double precision, intent(inout) :: new(:)
        integer, intent(in) :: at
        double precision :: term(2)
        call voce_with_memory_hardening(Q, b, Q_max, mu, position,
     &    old, at, dp, term)
        new(at) = term(1)
      end subroutine
