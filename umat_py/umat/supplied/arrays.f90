! Abaqus's allocatable arrays, which a UMAT reaches through Cray pointers. array_family.f90 has most families.

module umat_py_arrays
  implicit none
  private
  public :: create, address_of, size_of, delete

  type stored_array
    character(24) :: family
    integer :: id, items
    integer(1), pointer, contiguous :: bytes(:)
  end type
  type(stored_array), allocatable :: arrays(:)

contains

  ! An array that exists is resized: it keeps its items, and only new ones get the initial value.
  integer(8) function create(family, id, items, initial)
    character(*), intent(in) :: family
    integer, intent(in) :: id, items
    integer(1), intent(in) :: initial(:)
    integer(1), pointer, contiguous :: bytes(:)
    integer(8) :: width, item, kept
    integer :: at
    if (items < 0) then
      write (*, "(2a, i0, a)") family, "Create was asked for ", items, " items."
      call exit(86)
    end if
    width = size(initial)
    at = place(family, id)
    create = address_of(family, id)
    if (at > 0) then
      if (size(arrays(at)%bytes, kind=8) == items*width) return
    end if
    allocate (bytes(items*width))
    do item = 0, items - 1
      bytes(item*width + 1:(item + 1)*width) = initial
    end do
    if (at > 0) then
      kept = min(items*width, size(arrays(at)%bytes, kind=8))
      bytes(:kept) = arrays(at)%bytes(:kept)
      call delete(family, id)
    end if
    arrays = [arrays, stored_array(family, id, items, bytes)]
    create = loc(bytes)
  end function

  ! Zero if there is no such array.
  integer(8) function address_of(family, id)
    character(*), intent(in) :: family
    integer, intent(in) :: id
    integer :: at
    at = place(family, id)
    address_of = 0
    if (at > 0) address_of = loc(arrays(at)%bytes)
  end function

  integer function size_of(family, id)
    character(*), intent(in) :: family
    integer, intent(in) :: id
    integer :: at
    at = place(family, id)
    size_of = 0
    if (at > 0) size_of = arrays(at)%items
  end function

  subroutine delete(family, id)
    character(*), intent(in) :: family
    integer, intent(in) :: id
    integer :: at
    at = place(family, id)
    if (at == 0) return
    deallocate (arrays(at)%bytes)
    arrays = [arrays(:at - 1), arrays(at + 1:)]
  end subroutine

  integer function place(family, id)
    character(*), intent(in) :: family
    integer, intent(in) :: id
    if (.not. allocated(arrays)) allocate (arrays(0))
    do place = size(arrays), 1, -1
      if (arrays(place)%id == id .and. arrays(place)%family == family) return
    end do
  end function

end module

integer(8) function SMARealArrayCreateDP(id, size, initval)
  use umat_py_arrays, only: create
  integer(4) :: id, size
  real(8), optional :: initval
  real(8) :: item
  item = 0
  if (present(initval)) item = initval
  SMARealArrayCreateDP = create("SMARealArray", id, size, transfer(item, [0_1]))
end function

integer(8) function SMARealArrayCreateSP(id, size, initval)
  use umat_py_arrays, only: create
  integer(4) :: id, size
  real(4), optional :: initval
  real(4) :: item
  item = 0
  if (present(initval)) item = initval
  SMARealArrayCreateSP = create("SMARealArray", id, size, transfer(item, [0_1]))
end function

integer(8) function SMAStructArrayCreateNoInit(id, items, width)
  use umat_py_arrays, only: create
  integer(8) :: width
  SMAStructArrayCreateNoInit = create("SMAStructArray", id, items, spread(0_1, 1, width))
end function

integer(8) function SMAStructArrayCreateInit(id, items, width, item)
  use iso_c_binding, only: c_f_pointer, c_null_ptr
  use umat_py_arrays, only: create
  integer(8) :: width
  class(*) :: item
  integer(1), pointer :: bytes(:)
  call c_f_pointer(transfer(loc(item), c_null_ptr), bytes, [width])
  SMAStructArrayCreateInit = create("SMAStructArray", id, items, bytes)
end function

integer(8) function SMAStructArrayAccess(id)
  use umat_py_arrays, only: address_of
  SMAStructArrayAccess = address_of("SMAStructArray", id)
end function

integer(8) function SMAStructArraySize(id)
  use umat_py_arrays, only: size_of
  SMAStructArraySize = size_of("SMAStructArray", id)
end function

subroutine SMAStructArrayDelete(id)
  use umat_py_arrays, only: delete
  call delete("SMAStructArray", id)
end subroutine
