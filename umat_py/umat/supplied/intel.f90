! The part of Intel's portability library that UMATs use. As there, the routines also link without a USE.

! TIME and DTIME are left out: a UMAT has arguments of those names.
module ifport
  implicit none
  intrinsic :: abort, access, chdir, ctime, etime, fdate, flush, getcwd, getenv, getlog, getpid, hostnm, idate
  intrinsic :: irand, itime, lnblnk, rand, rename, secnds, sleep, srand, system, unlink
  integer, parameter :: SRT$INTEGER4 = 4, SRT$REAL4 = 104, SRT$REAL8 = 108
  real(8), external :: drand, drandm, dclock, timef
  logical, external :: systemqq, makedirqq, changedirqq
  integer, external :: getenvqq
  external :: seed, sleepqq, qsort, sortqq
contains
  ! Intel also has a function of this name. Only with an interface is a use of that one refused.
  subroutine random(value)
    real(4), intent(out) :: value
    value = min(real(drand(0), 4), nearest(1.0, -1.0))
  end subroutine
end module

module ifcore
  interface
    subroutine tracebackqq(string, user_exit_code, status, eptr)
      character(*), optional :: string
      integer, optional :: user_exit_code, status
      integer(8), optional :: eptr
    end subroutine
  end interface
  logical, external :: commitqq
end module

module iflport
  use ifport
end module

module dfport
  use ifport
end module

module dflib
  use ifport
  use ifcore
end module

! Park and Miller's generator. A flag of 0 draws the next number, 1 restarts, and any other is a seed.
real(8) function drand(flag)
  integer :: flag
  integer(8), parameter :: MODULUS = 2147483647, MULTIPLIER = 16807
  integer(8) :: last
  common /umat_py_random/ last
  if (flag /= 0) last = modulo(int(flag, 8), MODULUS)
  last = mod(MULTIPLIER*max(last, 1_8), MODULUS)
  drand = dble(last)/MODULUS
end function

real(8) function drandm(flag)
  integer :: flag
  real(8), external :: drand
  drandm = drand(flag)
end function

subroutine seed(start)
  integer :: start
  integer(8) :: last
  common /umat_py_random/ last
  last = modulo(start, huge(start))
  call srand(start)
end subroutine

! Seconds since the first call.
real(8) function timef()
  integer(8) :: now, rate
  integer(8), save :: first = -1
  call system_clock(now, rate)
  if (first < 0) first = now
  timef = dble(now - first)/rate
end function

real(8) function dclock()
  call cpu_time(dclock)
end function

subroutine sleepqq(milliseconds)
  interface
    integer function usleep(microseconds) bind(c)
      integer, value :: microseconds
    end function
  end interface
  call sleep(milliseconds/1000)
  if (usleep(1000*mod(milliseconds, 1000)) /= 0) return
end subroutine

logical function systemqq(command)
  character(*) :: command
  systemqq = system(command) == 0
end function

logical function makedirqq(folder)
  character(*) :: folder
  interface
    integer function mkdir(path, mode) bind(c)
      character :: path(*)
      integer, value :: mode
    end function
  end interface
  makedirqq = mkdir(trim(folder)//char(0), int(o"777")) == 0
end function

logical function changedirqq(folder)
  character(*) :: folder
  changedirqq = chdir(folder) == 0
end function

integer function getenvqq(name, value)
  character(*) :: name, value
  call get_environment_variable(name, value, getenvqq)
end function

logical function commitqq(unit)
  integer :: unit, status
  flush (unit, iostat=status)
  commitqq = status == 0
end function

! An exit code of -1 lets the program go on.
subroutine tracebackqq(string, user_exit_code, status, eptr)
  character(*), optional :: string
  integer, optional :: user_exit_code, status
  integer(8), optional :: eptr
  if (present(string)) write (*, "(a)") string
  if (present(status)) status = 0
  if (present(user_exit_code)) then
    if (user_exit_code == -1) return
  end if
  stop
end subroutine

! An insertion sort. COMPARE is negative if its first item goes before its second.
subroutine qsort(bytes, items, width, compare)
  integer :: items, width, i, j
  integer(1) :: bytes(width, items)
  integer(2), external :: compare
  do i = 2, items
    do j = i, 2, -1
      if (compare(bytes(1, j - 1), bytes(1, j)) <= 0) exit
      bytes(:, j - 1:j) = bytes(:, [j, j - 1])
    end do
  end do
end subroutine

subroutine sortqq(address, items, item_type)
  use iso_c_binding, only: c_f_pointer, c_ptr
  use ifport, only: SRT$INTEGER4, SRT$REAL4, SRT$REAL8
  type(c_ptr) :: address
  integer :: items, item_type
  integer(4), pointer :: integers(:)
  real(4), pointer :: singles(:)
  real(8), pointer :: doubles(:)
  select case (item_type)
  case (SRT$INTEGER4)
    call c_f_pointer(address, integers, [items])
    integers = nint(sorted(dble(integers)))
  case (SRT$REAL4)
    call c_f_pointer(address, singles, [items])
    singles = real(sorted(dble(singles)))
  case (SRT$REAL8)
    call c_f_pointer(address, doubles, [items])
    doubles = sorted(doubles)
  case default
    items = 0
  end select
contains
  function sorted(values)
    real(8), intent(in) :: values(:)
    real(8) :: sorted(size(values))
    integer :: i
    do i = 1, size(values)
      sorted(count(values(:i) <= values(i)) + count(values(i + 1:) < values(i))) = values(i)
    end do
  end function
end subroutine
