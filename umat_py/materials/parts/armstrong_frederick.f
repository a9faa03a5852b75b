!     Armstrong-Frederick, dX = 2/3 C d ep - gamma X dp, exact along N.
      subroutine armstrong_frederick_factors(C, gamma,
     &  statev, at, flow, dp, factors)
        double precision, intent(in) :: C, gamma
        double precision, intent(in) :: statev(:), flow(6), dp
        integer, intent(in) :: at
        double precision, intent(out) :: factors(5)
        double precision :: a
        a = exp(-gamma*dp)
        factors = [a, C*dp*mean_decay(gamma*dp), -gamma*a, C*a, gamma]
      end subroutine
