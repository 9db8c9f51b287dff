! Sends each kind of argument through the module: arrays, strings, handles and callbacks.
module callbacks
    use, intrinsic :: iso_c_binding
    implicit none
contains
    real(c_double) function screened(r, user_data) bind(c)
        real(c_double), value :: r
        type(c_ptr), value :: user_data
        real(c_double), pointer :: kappa
        call c_f_pointer(user_data, kappa)
        screened = exp(-kappa*r)/r
    end function

    ! Two strengths to three results, so that a transposed matrix would show.
    integer(c_int) function matrix(count, targets, sources, values, user_data) bind(c)
        integer(c_int64_t), value :: count
        real(c_double), intent(in) :: targets(3, count), sources(3, count)
        real(c_double), intent(out) :: values(2, 3, count)
        type(c_ptr), value :: user_data
        values(1, :, :) = targets
        values(2, :, :) = sources
        matrix = merge(1, 0, c_associated(user_data))
    end function
end module

program test_module
    use, intrinsic :: iso_c_binding
    use bldtt
    use callbacks
    implicit none
    integer(c_int64_t), parameter :: n = 4000, m = 300, one = 1
    real(c_double), save :: sources(3, n), targets(3, m), strengths(2, n)
    type(c_ptr) :: context, options

    call random_number(sources)
    call random_number(targets)
    call random_number(strengths)
    call require(bldtt_context_create_with_scheduler("eager  ", context))
    call require(bldtt_options_create(options))
    call test_strings()
    call test_one_call()
    call test_fields()
    call test_softened_hessian()
    call test_periodic_cell()
    call test_radial_kernel()
    call test_batched_kernel()
    call bldtt_options_destroy(options)
    call bldtt_context_destroy(context)

contains

    subroutine expect(condition, what)
        logical, intent(in) :: condition
        character(*), intent(in) :: what
        if (.not. condition) error stop what
    end subroutine

    subroutine require(status)
        integer(c_int), intent(in) :: status
        call expect(status == BLDTT_OK, bldtt_error_message())
    end subroutine

    ! The error of `values` as Yukawa sums of `charges` at `points`.
    real(c_double) function error(values, kappa, charges, points)
        real(c_double), intent(in) :: values(:), kappa, charges(:), points(:, :)
        real(c_double) :: exact(size(values)), r
        integer :: i, j
        exact = 0
        do i = 1, size(values)
            do j = 1, n
                r = norm2(points(:, i) - sources(:, j))
                if (r > 0) exact(i) = exact(i) + charges(j)*exp(-kappa*r)/r
            end do
        end do
        error = norm2(values - exact)/norm2(exact)
    end function

    subroutine test_strings()
        type(c_ptr) :: kernel
        character(20) :: version
        write (version, "(*(i0, :, '.'))") BLDTT_VERSION_MAJOR, BLDTT_VERSION_MINOR, &
            BLDTT_VERSION_PATCH
        call expect(bldtt_version() == version, "version")
        call expect(bldtt_context_scheduler(context) == "eager", "scheduler")
        call expect(bldtt_method_name(BLDTT_METHOD_CP_BLTC) == "cp-bltc", "method")
        call expect(bldtt_operation_name(BLDTT_OPERATION_CC) == "cc", "operation")
        call expect(len(bldtt_kernel_usage(1000)) == 0, "the end of a list")
        call expect(bldtt_kernel_create("nonesuch", kernel) == BLDTT_ERROR_ARGUMENT, "status")
        call expect(index(bldtt_error_message(), '"nonesuch"') > 0, "message")
        call require(bldtt_options_set_tolerance(options, BLDTT_MIN_TOLERANCE))
    end subroutine

    subroutine test_fields()
        type(c_ptr) :: kernel
        type(bldtt_field), pointer :: field
        call require(bldtt_kernel_create("stokeslet-rotlet:0.1", kernel))
        call c_f_pointer(bldtt_kernel_strength_field(kernel, 1), field)
        call expect(bldtt_string(field%name) == "torque", "a field's name")
        call expect(field%kind == BLDTT_FIELD_AXIAL_VECTOR, "a field's kind")
        call expect(field%components == 3 .and. field%parts == 1, "a field's size")
        call expect(.not. c_associated(bldtt_kernel_result_field(kernel, 2)), "the last field")
        call expect(bldtt_kernel_max_derivative_order(kernel) == 1, "derivatives")
        call expect(bldtt_kernel_is_reciprocal(kernel) == 1, "reciprocity")
        call bldtt_kernel_destroy(kernel)
    end subroutine

    subroutine test_one_call()
        character(30) :: padded = "yukawa:2"
        real(c_double) :: charges(n), results(n)
        charges = strengths(2, :)
        call require(bldtt_sum(padded, 1d-7, n, sources, charges, m, targets, results))
        call expect(error(results(:m), 2d0, charges, targets) < 1d-7, "at the targets")
        call require(bldtt_sum(padded, 1d-7, n, sources, charges, BLDTT_TARGETS_ARE_SOURCES, &
                               results=results))
        call expect(error(results, 2d0, charges, sources) < 1d-7, "at the sources")
    end subroutine

    ! Half a radius from a unit mass, the spline's polynomials have these values.
    subroutine test_softened_hessian()
        real(c_double), parameter :: exact(10) = [28, -38, 0, 0, 32, -76, -76, 0, 0, 0]/15d0
        real(c_double) :: results(10)
        type(c_ptr) :: kernel, second, plan
        call require(bldtt_kernel_create("spline-coulomb", kernel))
        call require(bldtt_options_create(second))
        call require(bldtt_options_set_hessian(second, 1))
        call require(bldtt_plan_create_softened(context, kernel, second, one, [0d0, 0d0, 0d0], &
                                                [1d0], one, [0.5d0, 0d0, 0d0], plan=plan))
        call require(bldtt_plan_evaluate(plan, one, [1d0], results))
        call expect(norm2(results - exact) < 1d-6*norm2(exact), "softened Hessian")
        call bldtt_plan_destroy(plan)
        call bldtt_options_destroy(second)
        call bldtt_kernel_destroy(kernel)
    end subroutine

    ! An alternating chain along y has the Madelung constant 2 log 2.
    subroutine test_periodic_cell()
        real(c_double) :: ions(3, 2), potentials(2)
        type(c_ptr) :: kernel, chain, plan
        integer :: spacing
        ions = 0
        call require(bldtt_kernel_create("coulomb", kernel))
        call require(bldtt_options_create(chain))
        call require(bldtt_options_set_periodic(chain, 1, [0d0, 7d0, 0d0]))
        call require(bldtt_plan_create(context, kernel, chain, one, ions, one, ions, plan))
        do spacing = 1, 2
            ions(2, 2) = spacing
            call require(bldtt_plan_set_periodic(plan, 1, 2*ions(:, 2)))
            call require(bldtt_plan_set_points(plan, 2*one, ions, BLDTT_TARGETS_ARE_SOURCES))
            call require(bldtt_plan_evaluate(plan, one, [-1d0, 1d0], potentials))
            call expect(abs(potentials(1)*spacing/log(4d0) - 1) < 1d-6, "periodic")
        end do
        call bldtt_plan_destroy(plan)
        call bldtt_options_destroy(chain)
        call bldtt_kernel_destroy(kernel)
    end subroutine

    subroutine test_radial_kernel()
        procedure(bldtt_radial_function), pointer :: function
        real(c_double), target, save :: kappa = 0.5d0
        real(c_double) :: results(2, m), value
        type(c_ptr) :: kernel, plan
        integer :: side
        function => screened
        call require(bldtt_kernel_create_radial(c_funloc(function), c_null_funptr, c_loc(kappa), &
                                                BLDTT_KERNEL_SINGULAR, kernel))
        call require(bldtt_options_set_parameters(options, 0.6d0, 7, 100_c_int64_t))
        call require(bldtt_plan_create(context, kernel, options, n, sources, &
                                       BLDTT_TARGETS_ARE_SOURCES, plan=plan))
        call require(bldtt_plan_set_targets(plan, m, targets))
        call require(bldtt_plan_evaluate(plan, 2*one, strengths, results))
        do side = 1, 2
            value = error(results(side, :), kappa, strengths(side, :), targets)
            call expect(value < 1d-6, "radial")
        end do
        call require(bldtt_plan_statistic(plan, BLDTT_STAT_TARGETS, value))
        call expect(nint(value) == m, "statistic")
        call expect(bldtt_plan_write_trace(plan, "a.json") == BLDTT_ERROR_ARGUMENT, "no tracing")
        call bldtt_plan_destroy(plan)
        call bldtt_kernel_destroy(kernel)
    end subroutine

    subroutine test_batched_kernel()
        real(c_double) :: results(3, m), exact(3, m)
        type(c_ptr) :: kernel, plan
        call require(bldtt_kernel_create_batched(c_funloc(matrix), c_null_ptr, 2, 3, 0, kernel))
        call require(bldtt_plan_create(context, kernel, c_null_ptr, n, sources, m, targets, plan))
        call require(bldtt_plan_evaluate(plan, one, strengths, results))
        exact = targets*sum(strengths(1, :)) + spread(matmul(sources, strengths(2, :)), 2, m)
        call expect(norm2(results - exact) < 1d-6*norm2(exact), "batched")
        call bldtt_plan_destroy(plan)
        call bldtt_kernel_destroy(kernel)
    end subroutine

end program
