! A blank `scheduler` names none.
integer(c_int) function bldtt_mpi_context_create_fortran(communicator, scheduler, flags, context) &
        result(status)
    integer(c_int), intent(in) :: communicator, flags
    character(*), intent(in) :: scheduler
    type(c_ptr), intent(inout) :: context
    interface
        integer(c_int) function c_mpi_context_create(communicator, scheduler, flags, context) &
                bind(c, name="bldtt_mpi_context_create_fortran")
            import
            integer(c_int), value :: communicator, flags
            character(kind=c_char), intent(in), optional :: scheduler(*)
            type(c_ptr), intent(inout) :: context
        end function
    end interface
    if (scheduler == "") then
        status = c_mpi_context_create(communicator, flags=flags, context=context)
    else
        status = c_mpi_context_create(communicator, to_c(scheduler), flags, context)
    end if
end function

function bldtt_mpi_distribution_name(distribution) result(string)
    integer(c_int), intent(in) :: distribution
    character(:), allocatable :: string
    interface
        type(c_ptr) function c_mpi_distribution_name(distribution) &
                bind(c, name="bldtt_mpi_distribution_name")
            import
            integer(c_int), value :: distribution
        end function
    end interface
    call from_c(c_mpi_distribution_name(distribution), string)
end function
