!     Linear isotropic hardening, R = H p.
      subroutine linear_hardening(H, statev, at, dp, term)
        double precision, intent(in) :: H, statev(:), dp
        integer, intent(in) :: at
        double precision, intent(out) :: term(2)
        term = [H*(statev(ACCUMULATED) + dp), H]
      end subroutine
