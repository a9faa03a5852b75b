C     Hooke's law, with what the supplied utilities answer in STATEV.
      subroutine uexternaldb(lop, lrestart, time, dtime, kstep, kinc)
      include 'aba_param.inc'
#include <SMAAspUserSubroutines.hdr>
      dimension shared(3), counts(2)
      integer counts
      pointer (ipshared, shared), (ipcounts, counts)
      call MutexInit(1)
      ipshared = SMAFloatArrayCreate(1, 3, 1.5)
      shared(2) = 7
      ipcounts = SMAIntArrayCreate(1, 2, -4)
      ipshared = SMALocalFloatArrayCreate(1, 3)
      shared(3) = 9
      ipshared = SMARealArrayCreateDP(5, 3, 2.5d0)
      ipshared = SMAFloatArrayCreate(1, 5, 8d0)
      ipcounts = SMALocalIntArrayCreate(2, 2, 6)
      call SMALocalIntArrayDelete(2)
      end

      subroutine umat(stress, statev, ddsdde, sse, spd, scd, rpl,
     1 ddsddt, drplde, drpldt, stran, dstran, time, dtime, temp, dtemp,
     2 predef, dpred, cmname, ndi, nshr, ntens, nstatv, props, nprops,
     3 coords, drot, pnewdt, celent, dfgrd0, dfgrd1, noel, npt, layer,
     4 kspt, jstep, kinc)
      use ifport
      use ifcore
      use omp_lib
      include 'aba_param.inc'
#include <SMAAspUserSubroutines.hdr>
      type pair
        sequence
        real*8 a, b
      end type
      type(pair) pairs(4), one
      character*80 cmname, part
      character*512 folder
      dimension stress(ntens), statev(nstatv), ddsdde(ntens, ntens),
     1 dstran(ntens), props(nprops), values(5), items(2), order(3)
      pointer (ipvalues, values), (ipitems, items), (ippairs, pairs)
      do i = 1, ntens
        ddsdde(i, i) = props(1)/merge(1, 2, i .le. 3)
      end do
      stress = stress + matmul(ddsdde, dstran)

      call MutexLock(1)
      ipvalues = SMAFloatArrayAccess(1)
      statev(1:5) = values
      call MutexUnlock(1)
      ipitems = SMAIntArrayAccess(1)
      ipvalues = SMALocalFloatArrayAccess(1)
      statev(6:8) = [dble(items(2)), values(1), values(3)]
      ipvalues = SMARealArrayAccess(5)
      statev(9) = values(3)
      statev(10:11) = [SMAFloatArraySize(1), SMALocalIntArraySize(2)]
      one = pair(3, 4)
      ippairs = SMAStructArrayCreate(1, 4, sizeof(one), one)
      statev(12) = pairs(4)%b
      statev(13:14) = [get_thread_id(), getnumthreads()]
      call getpartinfo(noel, 1, part, local, jrcd)
      call getinternal(part, local, 1, internal, jrcd)
      statev(15:17) = [local, internal, jrcd]

      order = [3d0, -1d0, 2d0]
      call sortqq(loc(order), 3, SRT$REAL8)
      statev(18:20) = order
      call seed(1)
      do i = 1, 10000
        draw = drand(0)
      end do
      statev(21) = nint(draw*2147483647d0)
      statev(22) = getcwd(folder) + omp_get_thread_num()
      call sleepqq(0)
      if (makedirqq('made')) continue
      statev(23) = merge(1, 0, systemqq('test -d made'))
      statev(24) = merge(1, 0, abs(rand() - 0.5) .le. 0.5)
      end
