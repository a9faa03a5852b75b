!     Voce's hardening, dR = b (Q - R) dp.
      subroutine voce_hardening(Q, b, statev, at, dp, term)
        double precision, intent(in) :: Q, b, statev(:), dp
        integer, intent(in) :: at
        double precision, intent(out) :: term(2)
        term = relaxed(0d0, Q, b, max(statev(ACCUMULATED), 0d0) + dp)
      end subroutine
