! Elastic, until the time PROPS(3) or the stress PROPS(4). Then it fails in the way that PROPS(2) selects.
subroutine umat(stress, statev, ddsdde, sse, spd, scd, rpl, ddsddt, drplde, drpldt, stran, dstran, time, &
                dtime, temp, dtemp, predef, dpred, cmname, ndi, nshr, ntens, nstatv, props, nprops, coords, &
                drot, pnewdt, celent, dfgrd0, dfgrd1, noel, npt, layer, kspt, jstep, kinc)
  include "elastic.inc"
  if (time(2) < props(3) .and. maxval(abs(stress)) < props(4)) return
  select case (nint(props(2)))
  case (1)
    stress(2) = sqrt(-props(1))
  case (2)
    ddsdde(1, 1) = sqrt(-props(1))
  case (3)
    pnewdt = 0.5d0
  case (4)
    statev(1) = sqrt(-props(1))
  case (5)
    call abort()
  case (6)
    ! The shell says who the UMAT, its own child and its folder are.
    call system('sleep 100 & echo $PPID $! "$PWD" > "$REPORT.new"; mv "$REPORT.new" "$REPORT"')
    do
      call sleep(1)
    end do
  end select
end subroutine
