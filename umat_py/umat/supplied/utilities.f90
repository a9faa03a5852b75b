! The Abaqus utility routines that UMATs call. The user's source may replace any of them.

module umat_py_tensors
  implicit none
  integer, parameter :: STRAIN = 2
  integer, parameter :: SHEAR_ROW(3) = [1, 1, 2], SHEAR_COLUMN(3) = [2, 3, 3]

contains

  ! LSTR is 1 for a stress, and 2 for a strain with engineering shear.
  function as_matrix(s, lstr, ndi, nshr) result(a)
    integer, intent(in) :: lstr, ndi, nshr
    double precision, intent(in) :: s(ndi + nshr)
    double precision :: a(3, 3)
    integer :: i
    a = 0
    do i = 1, ndi
      a(i, i) = s(i)
    end do
    do i = 1, nshr
      a(SHEAR_ROW(i), SHEAR_COLUMN(i)) = s(ndi + i)/merge(2, 1, lstr == STRAIN)
      a(SHEAR_COLUMN(i), SHEAR_ROW(i)) = a(SHEAR_ROW(i), SHEAR_COLUMN(i))
    end do
  end function

  ! Jacobi's rotations. Row k of `directions` belongs to values(k).
  subroutine eigen(matrix, values, directions)
    double precision, intent(in) :: matrix(3, 3)
    double precision, intent(out) :: values(3), directions(3, 3)
    double precision, parameter :: IDENTITY(3, 3) = reshape([1, 0, 0, 0, 1, 0, 0, 0, 1], [3, 3])
    double precision :: a(3, 3), turn(3, 3), angle
    integer :: sweep, k, p, q
    a = matrix
    directions = IDENTITY
    do sweep = 1, 30
      if (abs(a(1, 2)) + abs(a(1, 3)) + abs(a(2, 3)) <= epsilon(1d0)*maxval(abs(a))) exit
      do k = 1, 3
        p = SHEAR_ROW(k)
        q = SHEAR_COLUMN(k)
        if (a(p, q) == 0) cycle
        angle = atan2(sign(2d0, a(p, p) - a(q, q))*a(p, q), abs(a(p, p) - a(q, q)))/2
        turn = IDENTITY
        turn(p, p) = cos(angle)
        turn(q, q) = cos(angle)
        turn(p, q) = sin(angle)
        turn(q, p) = -sin(angle)
        a = matmul(turn, matmul(a, transpose(turn)))
        a(p, q) = 0
        a(q, p) = 0
        directions = matmul(turn, directions)
      end do
    end do
    values = [a(1, 1), a(2, 2), a(3, 3)]
  end subroutine

end module

subroutine rotsig(s, r, sprime, lstr, ndi, nshr)
  use umat_py_tensors
  implicit none
  integer :: lstr, ndi, nshr, i
  double precision :: s(*), r(3, 3), sprime(*), a(3, 3)
  a = matmul(r, matmul(as_matrix(s, lstr, ndi, nshr), transpose(r)))
  do i = 1, ndi
    sprime(i) = a(i, i)
  end do
  do i = 1, nshr
    sprime(ndi + i) = a(SHEAR_ROW(i), SHEAR_COLUMN(i))*merge(2, 1, lstr == STRAIN)
  end do
end subroutine

subroutine sinv(stress, sinv1, sinv2, ndi, nshr)
  use umat_py_tensors
  implicit none
  integer :: ndi, nshr, i
  double precision :: stress(*), sinv1, sinv2, a(3, 3)
  a = as_matrix(stress, 1, ndi, nshr)
  sinv1 = (a(1, 1) + a(2, 2) + a(3, 3))/3
  do i = 1, 3
    a(i, i) = a(i, i) - sinv1
  end do
  sinv2 = sqrt(1.5d0*sum(a**2))
end subroutine

subroutine sprinc(s, ps, lstr, ndi, nshr)
  use umat_py_tensors
  implicit none
  integer :: lstr, ndi, nshr
  double precision :: s(*), ps(3), an(3, 3)
  call eigen(as_matrix(s, lstr, ndi, nshr), ps, an)
end subroutine

subroutine sprind(s, ps, an, lstr, ndi, nshr)
  use umat_py_tensors
  implicit none
  integer :: lstr, ndi, nshr
  double precision :: s(*), ps(3), an(3, 3)
  call eigen(as_matrix(s, lstr, ndi, nshr), ps, an)
end subroutine

subroutine xit()
  call exit(86)
end subroutine

! Prints the text with each %I, %R and %S filled in. LOP = -2 or -3 is an error, which ends the analysis.
subroutine stdb_abqerr(lop, text, intv, realv, charv)
  implicit none
  integer :: lop, intv(*), at, integers, reals, strings
  double precision :: realv(*)
  character(*) :: text
  character(8) :: charv(*)
  at = 1; integers = 0; reals = 0; strings = 0
  do while (at <= len_trim(text))
    select case (text(at:min(at + 1, len(text))))
    case ("%I")
      integers = integers + 1
      write (*, "(i0)", advance="no") intv(integers)
    case ("%R")
      reals = reals + 1
      write (*, "(g0.6)", advance="no") realv(reals)
    case ("%S")
      strings = strings + 1
      write (*, "(a)", advance="no") trim(charv(strings))
    case default
      write (*, "(a)", advance="no") text(at:at)
      at = at - 1
    end select
    at = at + 2
  end do
  write (*, *)
  if (lop <= -2) call xit()
end subroutine

subroutine getoutdir(outdir, length)
  character(*) :: outdir
  call get_environment_variable("UMAT_PY_OUTDIR", outdir)
  length = len_trim(outdir)
end subroutine

subroutine getjobname(jobname, length)
  character(*) :: jobname
  jobname = "umat-py"
  length = len_trim(jobname)
end subroutine

subroutine getnumcpus(numprocesses)
  numprocesses = 1
end subroutine

subroutine getrank(kprocessnum)
  kprocessnum = 0
end subroutine

! The UMAT runs on one thread, with no MPI.
integer function getnumthreads()
  getnumthreads = 1
end function

integer function get_thread_id()
  get_thread_id = 0
end function

integer function getcommunicator()
  getcommunicator = 0
end function

integer function get_communicator()
  get_communicator = 0
end function

! With one thread, a mutex is always free.
subroutine mutexinit(id)
end subroutine

subroutine mutexlock(id)
end subroutine

subroutine mutexunlock(id)
end subroutine

! The model is one part instance, whose own numbers are the internal ones.
subroutine getpartinfo(intnum, jtyp, cpname, locnum, jrcd)
  character(*) :: cpname
  cpname = "PART-1-1"
  locnum = intnum
  jrcd = 0
end subroutine

subroutine getinternal(cpname, locnum, jtyp, intnum, jrcd)
  character(*) :: cpname
  jrcd = merge(0, 1, cpname == "PART-1-1")
  intnum = merge(locnum, 0, jrcd == 0)
end subroutine

subroutine getenvvar(name, value, length)
  character(*) :: name, value
  call get_environment_variable(name, value)
  length = len_trim(value)
end subroutine

subroutine sdvini(statev, coords, nstatv, ncrds, noel, npt, layer, kspt)
  double precision :: statev(*), coords(*)
end subroutine

subroutine uexternaldb(lop, lrestart, time, dtime, kstep, kinc)
  double precision :: time(2), dtime
end subroutine
