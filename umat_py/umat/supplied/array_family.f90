
integer(8) function ${family}Create(id, size, initval)
  use umat_py_arrays, only: create
  integer(4) :: id, size
  ${item}, optional :: initval
  ${item} :: item
  item = 0
  if (present(initval)) item = initval
  ${family}Create = create("${family}", id, size, transfer(item, [0_1]))
end function

integer(8) function ${family}Other(id, size, initval)
  use umat_py_arrays, only: create
  integer(4) :: id, size
  ${other} :: initval
  ${item} :: item
  item = initval
  ${family}Other = create("${family}", id, size, transfer(item, [0_1]))
end function

integer(8) function ${family}Access(id)
  use umat_py_arrays, only: address_of
  ${family}Access = address_of("${family}", id)
end function

integer(8) function ${family}Size(id)
  use umat_py_arrays, only: size_of
  ${family}Size = size_of("${family}", id)
end function

subroutine ${family}Delete(id)
  use umat_py_arrays, only: delete
  call delete("${family}", id)
end subroutine
