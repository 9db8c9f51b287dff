! The C functions that neither take nor give a string, and so need no wrapper.

interface
    integer(c_int) function bldtt_context_create(context) bind(c)
        import
        type(c_ptr), intent(inout) :: context
    end function
    subroutine bldtt_context_destroy(context) bind(c)
        import
        type(c_ptr), value :: context
    end subroutine
    integer(c_int) function bldtt_context_set_warning_callback(context, callback, user_data) bind(c)
        import
        type(c_ptr), value :: context, user_data
        type(c_funptr), value :: callback
    end function
    integer(c_int) function bldtt_context_property(context, property, value) bind(c)
        import
        type(c_ptr), value :: context
        integer(c_int), value :: property
        integer(c_int64_t), intent(inout) :: value
    end function
    integer(c_int) function bldtt_kernel_create_radial(value, derivative, user_data, flags, &
            kernel) bind(c)
        import
        type(c_funptr), value :: value, derivative
        type(c_ptr), value :: user_data
        integer(c_int), value :: flags
        type(c_ptr), intent(inout) :: kernel
    end function
    integer(c_int) function bldtt_kernel_create_batched(function, user_data, strength_count, &
            result_count, flags, kernel) bind(c)
        import
        type(c_funptr), value :: function
        type(c_ptr), value :: user_data
        integer(c_int), value :: strength_count, result_count, flags
        type(c_ptr), intent(inout) :: kernel
    end function
    subroutine bldtt_kernel_destroy(kernel) bind(c)
        import
        type(c_ptr), value :: kernel
    end subroutine
    integer(c_int) function bldtt_kernel_strength_count(kernel) bind(c)
        import
        type(c_ptr), value :: kernel
    end function
    integer(c_int) function bldtt_kernel_result_count(kernel) bind(c)
        import
        type(c_ptr), value :: kernel
    end function
    type(c_ptr) function bldtt_kernel_strength_field(kernel, index) bind(c)
        import
        type(c_ptr), value :: kernel
        integer(c_int), value :: index
    end function
    type(c_ptr) function bldtt_kernel_result_field(kernel, index) bind(c)
        import
        type(c_ptr), value :: kernel
        integer(c_int), value :: index
    end function
    integer(c_int) function bldtt_kernel_max_derivative_order(kernel) bind(c)
        import
        type(c_ptr), value :: kernel
    end function
    integer(c_int) function bldtt_kernel_is_reciprocal(kernel) bind(c)
        import
        type(c_ptr), value :: kernel
    end function
    integer(c_int) function bldtt_options_create(options) bind(c)
        import
        type(c_ptr), intent(inout) :: options
    end function
    subroutine bldtt_options_destroy(options) bind(c)
        import
        type(c_ptr), value :: options
    end subroutine
    integer(c_int) function bldtt_options_set_tolerance(options, tolerance) bind(c)
        import
        type(c_ptr), value :: options
        real(c_double), value :: tolerance
    end function
    integer(c_int) function bldtt_options_set_parameters(options, theta, degree, leaf_size) bind(c)
        import
        type(c_ptr), value :: options
        real(c_double), value :: theta
        integer(c_int), value :: degree
        integer(c_int64_t), value :: leaf_size
    end function
    integer(c_int) function bldtt_options_set_method(options, method) bind(c)
        import
        type(c_ptr), value :: options
        integer(c_int), value :: method
    end function
    integer(c_int) function bldtt_options_set_check(options, check) bind(c)
        import
        type(c_ptr), value :: options
        integer(c_int), value :: check
    end function
    integer(c_int) function bldtt_options_set_hessian(options, enabled) bind(c)
        import
        type(c_ptr), value :: options
        integer(c_int), value :: enabled
    end function
    integer(c_int) function bldtt_options_set_periodic(options, count, vectors) bind(c)
        import
        type(c_ptr), value :: options
        integer(c_int), value :: count
        real(c_double), intent(in), optional :: vectors(*)
    end function
    integer(c_int) function bldtt_options_set_gradient(options, enabled) bind(c)
        import
        type(c_ptr), value :: options
        integer(c_int), value :: enabled
    end function
    integer(c_int) function bldtt_options_set_deterministic(options, enabled) bind(c)
        import
        type(c_ptr), value :: options
        integer(c_int), value :: enabled
    end function
    integer(c_int) function bldtt_options_set_workload(options, evaluations, right_hand_sides) &
            bind(c)
        import
        type(c_ptr), value :: options
        integer(c_int64_t), value :: evaluations, right_hand_sides
    end function
    integer(c_int) function bldtt_options_set_tracing(options, enabled) bind(c)
        import
        type(c_ptr), value :: options
        integer(c_int), value :: enabled
    end function
    integer(c_int) function bldtt_options_set_progress_callback(options, callback, user_data) &
            bind(c)
        import
        type(c_ptr), value :: options, user_data
        type(c_funptr), value :: callback
    end function
    integer(c_int) function bldtt_plan_create(context, kernel, options, source_count, sources, &
            target_count, targets, plan) bind(c)
        import
        type(c_ptr), value :: context, kernel, options
        integer(c_int64_t), value :: source_count, target_count
        real(c_double), intent(in) :: sources(3, *)
        real(c_double), intent(in), optional :: targets(3, *)
        type(c_ptr), intent(inout) :: plan
    end function
    integer(c_int) function bldtt_plan_create_softened(context, kernel, options, source_count, &
            sources, source_radii, target_count, targets, target_radii, plan) bind(c)
        import
        type(c_ptr), value :: context, kernel, options
        integer(c_int64_t), value :: source_count, target_count
        real(c_double), intent(in) :: sources(3, *), source_radii(*)
        real(c_double), intent(in), optional :: targets(3, *), target_radii(*)
        type(c_ptr), intent(inout) :: plan
    end function
    integer(c_int) function bldtt_plan_set_softened_points(plan, source_count, sources, &
            source_radii, target_count, targets, target_radii) bind(c)
        import
        type(c_ptr), value :: plan
        integer(c_int64_t), value :: source_count, target_count
        real(c_double), intent(in) :: sources(3, *), source_radii(*)
        real(c_double), intent(in), optional :: targets(3, *), target_radii(*)
    end function
    integer(c_int) function bldtt_plan_create_like(model, kernel, options, plan) bind(c)
        import
        type(c_ptr), value :: model, kernel, options
        type(c_ptr), intent(inout) :: plan
    end function
    subroutine bldtt_plan_destroy(plan) bind(c)
        import
        type(c_ptr), value :: plan
    end subroutine
    integer(c_int) function bldtt_plan_evaluate(plan, right_hand_sides, strengths, results) bind(c)
        import
        type(c_ptr), value :: plan
        integer(c_int64_t), value :: right_hand_sides
        real(c_double), intent(in) :: strengths(*)
        real(c_double), intent(inout) :: results(*)
    end function
    integer(c_int) function bldtt_plan_result_count(plan) bind(c)
        import
        type(c_ptr), value :: plan
    end function
    integer(c_int) function bldtt_plan_set_points(plan, source_count, sources, target_count, &
            targets) bind(c)
        import
        type(c_ptr), value :: plan
        integer(c_int64_t), value :: source_count, target_count
        real(c_double), intent(in) :: sources(3, *)
        real(c_double), intent(in), optional :: targets(3, *)
    end function
    integer(c_int) function bldtt_plan_set_periodic(plan, count, vectors) bind(c)
        import
        type(c_ptr), value :: plan
        integer(c_int), value :: count
        real(c_double), intent(in), optional :: vectors(*)
    end function
    integer(c_int) function bldtt_plan_set_targets(plan, target_count, targets) bind(c)
        import
        type(c_ptr), value :: plan
        integer(c_int64_t), value :: target_count
        real(c_double), intent(in), optional :: targets(3, *)
    end function
    integer(c_int) function bldtt_gpu_copy(to, from, bytes) bind(c)
        import
        type(c_ptr), value :: to, from
        integer(c_int64_t), value :: bytes
    end function
    subroutine bldtt_plan_cancel(plan) bind(c)
        import
        type(c_ptr), value :: plan
    end subroutine
    integer(c_int) function bldtt_plan_memory_needed(plan, right_hand_sides, bytes) bind(c)
        import
        type(c_ptr), value :: plan
        integer(c_int64_t), value :: right_hand_sides
        integer(c_int64_t), intent(inout) :: bytes
    end function
    integer(c_int) function bldtt_plan_method(plan) bind(c)
        import
        type(c_ptr), value :: plan
    end function
    integer(c_int) function bldtt_plan_statistic(plan, statistic, value) bind(c)
        import
        type(c_ptr), value :: plan
        integer(c_int), value :: statistic
        real(c_double), intent(inout) :: value
    end function
    integer(c_int) function bldtt_plan_measure(plan, operation, measure, value) bind(c)
        import
        type(c_ptr), value :: plan
        integer(c_int), value :: operation, measure
        real(c_double), intent(inout) :: value
    end function
end interface
