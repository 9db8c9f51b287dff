! bldtt.h for Fortran, with the same names and arguments. Handles are type(c_ptr), strings are
! Fortran's own, and points are (3, n) arrays. See docs/fortran.md.
module bldtt
    use, intrinsic :: iso_c_binding, only: c_associated, c_char, c_double, c_f_pointer, c_funptr, &
                                           c_int, c_int64_t, c_null_char, c_ptr, c_size_t
    implicit none
    private :: to_c, from_c, c_associated, c_char, c_double, c_f_pointer, c_funptr, c_int, &
               c_int64_t, c_null_char, c_ptr, c_size_t

    include "bldtt_constants.inc"
    include "bldtt_interfaces.inc"

    ! Reach one with c_f_pointer(). bldtt_string(name) is the text.
    type, bind(c) :: bldtt_field
        type(c_ptr) :: name
        integer(c_int) :: kind, components, parts
    end type

    ! Of bldtt_mpi.h, in a library that was built with MPI.
    interface
        integer(c_int) function bldtt_mpi_options_set_distribution(options, distribution) bind(c)
            import
            type(c_ptr), value :: options
            integer(c_int), value :: distribution
        end function
        integer(c_int) function bldtt_mpi_plan_statistic(plan, statistic, value) bind(c)
            import
            type(c_ptr), value :: plan
            integer(c_int), value :: statistic
            real(c_double), intent(inout) :: value
        end function
    end interface

    ! What a callback must look like. Pass its c_funloc().
    abstract interface
        real(c_double) function bldtt_radial_function(r, user_data) bind(c)
            import
            real(c_double), value :: r
            type(c_ptr), value :: user_data
        end function

        ! `values` is (strengths, results, count).
        integer(c_int) function bldtt_batched_function(count, targets, sources, values, &
                                                       user_data) bind(c)
            import
            integer(c_int64_t), value :: count
            real(c_double), intent(in) :: targets(3, count), sources(3, count)
            real(c_double), intent(out) :: values(*)
            type(c_ptr), value :: user_data
        end function

        integer(c_int) function bldtt_progress_callback(fraction, user_data) bind(c)
            import
            real(c_double), value :: fraction
            type(c_ptr), value :: user_data
        end function

        ! bldtt_string(message) is the text.
        subroutine bldtt_warning_callback(message, user_data) bind(c)
            import
            type(c_ptr), value :: message, user_data
        end subroutine
    end interface

contains

    pure function to_c(string)
        character(*), intent(in) :: string
        character(len_trim(string) + 1, c_char) :: to_c
        to_c = trim(string)//c_null_char
    end function

    ! A C string as a Fortran one, which is empty for a null pointer.
    function bldtt_string(pointer) result(string)
        type(c_ptr), intent(in) :: pointer
        character(:), allocatable :: string
        call from_c(pointer, string)
    end function

    ! A subroutine: gfortran keeps the length of a function's string where threads share it.
    subroutine from_c(pointer, string)
        type(c_ptr), intent(in) :: pointer
        character(:), allocatable, intent(out) :: string
        character(kind=c_char), pointer :: letters(:)
        interface
            integer(c_size_t) function c_length(string) bind(c, name="strlen")
                import
                type(c_ptr), value :: string
            end function
        end interface
        string = ""
        if (.not. c_associated(pointer)) return
        call c_f_pointer(pointer, letters, [c_length(pointer)])
        string = transfer(letters, repeat(" ", size(letters)))
    end subroutine

    integer(c_int) function bldtt_sum(kernel, tolerance, source_count, sources, strengths, &
                                      target_count, targets, results)
        character(*), intent(in) :: kernel
        real(c_double), intent(in) :: tolerance, sources(3, *), strengths(*)
        integer(c_int64_t), intent(in) :: source_count, target_count
        real(c_double), intent(in), optional :: targets(3, *)
        real(c_double), intent(inout) :: results(*)
        interface
            integer(c_int) function c_sum(kernel, tolerance, source_count, sources, strengths, &
                    target_count, targets, results) bind(c, name="bldtt_sum")
                import
                character(kind=c_char), intent(in) :: kernel(*)
                real(c_double), value :: tolerance
                integer(c_int64_t), value :: source_count, target_count
                real(c_double), intent(in) :: sources(3, *), strengths(*)
                real(c_double), intent(in), optional :: targets(3, *)
                real(c_double), intent(inout) :: results(*)
            end function
        end interface
        bldtt_sum = c_sum(to_c(kernel), tolerance, source_count, sources, strengths, &
                          target_count, targets, results)
    end function

    ! A blank `scheduler` names none.
    integer(c_int) function bldtt_context_create_with_scheduler(scheduler, context) result(status)
        character(*), intent(in) :: scheduler
        type(c_ptr), intent(inout) :: context
        interface
            integer(c_int) function c_context_create_with_scheduler(scheduler, context) &
                    bind(c, name="bldtt_context_create_with_scheduler")
                import
                character(kind=c_char), intent(in) :: scheduler(*)
                type(c_ptr), intent(inout) :: context
            end function
        end interface
        if (scheduler == "") then
            status = bldtt_context_create(context)
        else
            status = c_context_create_with_scheduler(to_c(scheduler), context)
        end if
    end function

    integer(c_int) function bldtt_kernel_create(description, kernel) result(status)
        character(*), intent(in) :: description
        type(c_ptr), intent(inout) :: kernel
        interface
            integer(c_int) function c_kernel_create(description, kernel) &
                    bind(c, name="bldtt_kernel_create")
                import
                character(kind=c_char), intent(in) :: description(*)
                type(c_ptr), intent(inout) :: kernel
            end function
        end interface
        status = c_kernel_create(to_c(description), kernel)
    end function

    integer(c_int) function bldtt_plan_write_trace(plan, path) result(status)
        type(c_ptr), intent(in) :: plan
        character(*), intent(in) :: path
        interface
            integer(c_int) function c_plan_write_trace(plan, path) &
                    bind(c, name="bldtt_plan_write_trace")
                import
                type(c_ptr), value :: plan
                character(kind=c_char), intent(in) :: path(*)
            end function
        end interface
        status = c_plan_write_trace(plan, to_c(path))
    end function

    integer(c_int) function bldtt_plan_write_graph(plan, path) result(status)
        type(c_ptr), intent(in) :: plan
        character(*), intent(in) :: path
        interface
            integer(c_int) function c_plan_write_graph(plan, path) &
                    bind(c, name="bldtt_plan_write_graph")
                import
                type(c_ptr), value :: plan
                character(kind=c_char), intent(in) :: path(*)
            end function
        end interface
        status = c_plan_write_graph(plan, to_c(path))
    end function

    function bldtt_version() result(string)
        character(:), allocatable :: string
        interface
            type(c_ptr) function c_version() bind(c, name="bldtt_version")
                import
            end function
        end interface
        call from_c(c_version(), string)
    end function

    function bldtt_error_message() result(string)
        character(:), allocatable :: string
        interface
            type(c_ptr) function c_error_message() bind(c, name="bldtt_error_message")
                import
            end function
        end interface
        call from_c(c_error_message(), string)
    end function

    function bldtt_status_name(status) result(string)
        integer(c_int), intent(in) :: status
        character(:), allocatable :: string
        interface
            type(c_ptr) function c_status_name(status) bind(c, name="bldtt_status_name")
                import
                integer(c_int), value :: status
            end function
        end interface
        call from_c(c_status_name(status), string)
    end function

    function bldtt_method_name(method) result(string)
        integer(c_int), intent(in) :: method
        character(:), allocatable :: string
        interface
            type(c_ptr) function c_method_name(method) bind(c, name="bldtt_method_name")
                import
                integer(c_int), value :: method
            end function
        end interface
        call from_c(c_method_name(method), string)
    end function

    function bldtt_operation_name(operation) result(string)
        integer(c_int), intent(in) :: operation
        character(:), allocatable :: string
        interface
            type(c_ptr) function c_operation_name(operation) bind(c, name="bldtt_operation_name")
                import
                integer(c_int), value :: operation
            end function
        end interface
        call from_c(c_operation_name(operation), string)
    end function

    function bldtt_scheduler_name(index) result(string)
        integer(c_int), intent(in) :: index
        character(:), allocatable :: string
        interface
            type(c_ptr) function c_scheduler_name(index) bind(c, name="bldtt_scheduler_name")
                import
                integer(c_int), value :: index
            end function
        end interface
        call from_c(c_scheduler_name(index), string)
    end function

    function bldtt_kernel_usage(index) result(string)
        integer(c_int), intent(in) :: index
        character(:), allocatable :: string
        interface
            type(c_ptr) function c_kernel_usage(index) bind(c, name="bldtt_kernel_usage")
                import
                integer(c_int), value :: index
            end function
        end interface
        call from_c(c_kernel_usage(index), string)
    end function

    function bldtt_kernel_name(kernel) result(string)
        type(c_ptr), intent(in) :: kernel
        character(:), allocatable :: string
        interface
            type(c_ptr) function c_kernel_name(kernel) bind(c, name="bldtt_kernel_name")
                import
                type(c_ptr), value :: kernel
            end function
        end interface
        call from_c(c_kernel_name(kernel), string)
    end function

    function bldtt_context_scheduler(context) result(string)
        type(c_ptr), intent(in) :: context
        character(:), allocatable :: string
        interface
            type(c_ptr) function c_context_scheduler(context) &
                    bind(c, name="bldtt_context_scheduler")
                import
                type(c_ptr), value :: context
            end function
        end interface
        call from_c(c_context_scheduler(context), string)
    end function

    function bldtt_context_isa(context) result(string)
        type(c_ptr), intent(in) :: context
        character(:), allocatable :: string
        interface
            type(c_ptr) function c_context_isa(context) bind(c, name="bldtt_context_isa")
                import
                type(c_ptr), value :: context
            end function
        end interface
        call from_c(c_context_isa(context), string)
    end function

    function bldtt_context_starpu_version(context) result(string)
        type(c_ptr), intent(in) :: context
        character(:), allocatable :: string
        interface
            type(c_ptr) function c_context_starpu_version(context) &
                    bind(c, name="bldtt_context_starpu_version")
                import
                type(c_ptr), value :: context
            end function
        end interface
        call from_c(c_context_starpu_version(context), string)
    end function

    function bldtt_context_device_description(context, index) result(string)
        type(c_ptr), intent(in) :: context
        integer(c_int), intent(in) :: index
        character(:), allocatable :: string
        interface
            type(c_ptr) function c_context_device_description(context, index) &
                    bind(c, name="bldtt_context_device_description")
                import
                type(c_ptr), value :: context
                integer(c_int), value :: index
            end function
        end interface
        call from_c(c_context_device_description(context, index), string)
    end function

    ! Empty in a library without MPI.
    include "bldtt_mpi.inc"

end module
