# BLDTT_STARPU_HAS(MACRO, IF-NOT)
AC_DEFUN([BLDTT_STARPU_HAS], [
bldtt_saved_cppflags=$CPPFLAGS
CPPFLAGS="$CPPFLAGS $STARPU_CFLAGS"
AC_CHECK_DECL([$1], [], [$2], [[#include <starpu_config.h>]])
CPPFLAGS=$bldtt_saved_cppflags
])

# BLDTT_DEVICE_VERDICT(NAME, LABEL, WISH, DETAIL) acts on $bldtt_obstacle, which is empty if the
# back end can be built, and defines HAVE_NAME.
AC_DEFUN([BLDTT_DEVICE_VERDICT], [
AS_IF([test -z "$bldtt_obstacle"], [
    AC_DEFINE([HAVE_$1], [1], [Define if the $2 codelets are built.])
    BLDTT_SUMMARY([$2], [$4])
], [test "$3" = yes], [AC_MSG_ERROR([cannot build the $2 codelets: $bldtt_obstacle])], [
    $1_LIBS=
    BLDTT_SUMMARY([$2], [no: $bldtt_obstacle])
])
AM_CONDITIONAL([HAVE_$1], [test -z "$bldtt_obstacle"])
])

# Sets OPENCL_LIBS and HAVE_OPENCL.
AC_DEFUN([BLDTT_OPENCL], [
AC_ARG_ENABLE([opencl],
              [AS_HELP_STRING([--enable-opencl], [build the OpenCL codelets (default: if possible)])])
AC_ARG_VAR([OPENCL_LIBS], [linker flags for OpenCL (default: -lOpenCL)])
: "${OPENCL_LIBS:=-lOpenCL}"
AC_DEFINE([CL_TARGET_OPENCL_VERSION], [120], [The OpenCL that the codelets are written for.])
bldtt_obstacle=
AS_IF([test "$enable_opencl" = no], [bldtt_obstacle="disabled"],
      [BLDTT_STARPU_HAS([STARPU_USE_OPENCL], [bldtt_obstacle="StarPU was built without OpenCL"])])
AS_IF([test -z "$bldtt_obstacle"], [
    AC_MSG_CHECKING([for OpenCL 1.2])
    bldtt_saved_cppflags=$CPPFLAGS bldtt_saved_libs=$LIBS
    CPPFLAGS="$CPPFLAGS $STARPU_CFLAGS" LIBS="$OPENCL_LIBS $LIBS"
    AC_LINK_IFELSE(
        [AC_LANG_PROGRAM([[#include <CL/cl.h>]], [[clEnqueueFillBuffer(0, 0, 0, 0, 0, 0, 0, 0, 0);]])],
        [], [bldtt_obstacle="no OpenCL 1.2 links with $OPENCL_LIBS (Debian: ocl-icd-opencl-dev)"])
    CPPFLAGS=$bldtt_saved_cppflags LIBS=$bldtt_saved_libs
    AC_MSG_RESULT([${bldtt_obstacle:-yes}])
])
BLDTT_DEVICE_VERDICT([OPENCL], [OpenCL], [$enable_opencl], [yes])
])

# Sets NVCC, BASE_NVCCFLAGS, CUDA_LIBS, CUDA_RPATH and HAVE_CUDA.
AC_DEFUN([BLDTT_CUDA], [
AC_ARG_ENABLE([cuda],
              [AS_HELP_STRING([--enable-cuda], [build the CUDA codelets (default: if possible)])])
AC_ARG_WITH([cuda-architectures],
            [AS_HELP_STRING([--with-cuda-architectures=LIST],
                            [compute capabilities to compile for; the last is also kept as PTX,
                             for newer GPUs (default: 75,80,90, and any older one in this machine)])],
            [], [with_cuda_architectures=$(
                nvidia-smi --query-gpu=compute_cap --format=csv,noheader 2>/dev/null | sort -u |
                    sed -n 's/^\(@<:@3-6@:>@\)\.\(.\)$/\1\2,/p; s/^7\.\(@<:@0-4@:>@\)$/7\1,/p' | tr -d '\n')75,80,90])
AC_ARG_VAR([NVCC], [the CUDA compiler])
AC_ARG_VAR([NVCCFLAGS], [more flags for the CUDA compiler])
AC_ARG_VAR([CUDA_LIBS], [linker flags for the CUDA runtime (default: the one beside NVCC)])
bldtt_obstacle=
AS_IF([test "$enable_cuda" = no], [bldtt_obstacle="disabled"],
      [BLDTT_STARPU_HAS([STARPU_USE_CUDA],
                        [bldtt_obstacle="StarPU was built without CUDA (see docs/gpu.md)"])])
AS_IF([test -z "$bldtt_obstacle"], [
    AC_PATH_PROG([NVCC], [nvcc], [], [$PATH$PATH_SEPARATOR/usr/local/cuda/bin])
    test -n "$NVCC" || bldtt_obstacle="there is no nvcc; set NVCC"
])
AS_IF([test -z "$bldtt_obstacle"], [BLDTT_TRY_NVCC])
AC_SUBST([BASE_NVCCFLAGS])
test -z "$bldtt_obstacle" || CUDA_RPATH=
AC_SUBST([CUDA_RPATH])
BLDTT_DEVICE_VERDICT([CUDA], [CUDA], [$enable_cuda], [architectures $with_cuda_architectures])
])

# Compiles a kernel with the features that ours need, and links it with the C compiler.
AC_DEFUN([BLDTT_TRY_NVCC], [
BASE_NVCCFLAGS="-std=c++17 -O2 --forward-unknown-to-host-compiler -Wno-deprecated-gpu-targets"
for bldtt_architecture in $(echo "$with_cuda_architectures" | tr ',;' '  '); do
    BASE_NVCCFLAGS="$BASE_NVCCFLAGS -gencode=arch=compute_$bldtt_architecture,code=sm_$bldtt_architecture"
done
BASE_NVCCFLAGS="$BASE_NVCCFLAGS -gencode=arch=compute_$bldtt_architecture,code=compute_$bldtt_architecture"
AS_IF([test "$enable_werror" = yes], [BASE_NVCCFLAGS="$BASE_NVCCFLAGS --Werror=all-warnings"])
AS_IF([test -z "$CUDA_LIBS"], [
    CUDA_LIBS="-lcudart -lstdc++"
    bldtt_folder=$(dirname "$(dirname "$(realpath "$(command -v "$NVCC")")")")/lib64
    AS_IF([test "$bldtt_folder" != /usr/lib64 && test -f "$bldtt_folder/libcudart.so"], [
        CUDA_LIBS="-L$bldtt_folder $CUDA_LIBS"
        CUDA_RPATH="-Wl,-rpath,$bldtt_folder"]) # NVIDIA's installer need not have told the loader
])
AC_MSG_CHECKING([whether $NVCC builds for architectures $with_cuda_architectures])
cat >conftest.cu <<_END
__global__ void kernel(const __grid_constant__ int) {}
int main() { kernel<<<1, 1>>>(0); }
_END
AS_IF([! $NVCC $BASE_NVCCFLAGS $NVCCFLAGS -fPIC -c conftest.cu -o conftest.o >conftest.err 2>&1],
      [bldtt_obstacle="$NVCC says: $(head -n 1 conftest.err)"],
      [! $CC $LDFLAGS conftest.o $CUDA_LIBS -o conftest$EXEEXT >>conftest.err 2>&1],
      [bldtt_obstacle="the CUDA runtime does not link with $CUDA_LIBS; set CUDA_LIBS"])
cat conftest.err >&AS_MESSAGE_LOG_FD
rm -f conftest.cu conftest.o conftest.err conftest$EXEEXT
AC_MSG_RESULT([${bldtt_obstacle:-yes}])
])
