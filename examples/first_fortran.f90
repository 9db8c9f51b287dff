! Unit charges at x = 1, 2, 3, ...: the potential at the first is 1 + 1/2 + 1/3 + ...
program first
    use, intrinsic :: iso_c_binding
    use bldtt
    implicit none
    integer(c_int64_t), parameter :: n = 100000
    real(c_double), save :: points(3, n), charges(n), potentials(n)
    integer :: i

    do i = 1, n
        points(:, i) = [i, 0, 0]
    end do
    charges = 1
    if (bldtt_sum("coulomb", 1d-6, n, points, charges, n, points, potentials) /= BLDTT_OK) then
        print *, bldtt_error_message()
        error stop
    end if
    print "(f0.5)", potentials(1)
    if (.not. abs(potentials(1) - 12.090136d0) < 1d-4) error stop "the potential is wrong"
end program
