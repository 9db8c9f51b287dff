# One non-recursive tree: each folder's local.am appends to the variables below.

ACLOCAL_AMFLAGS = -I m4

AM_CPPFLAGS = -include config.h -D_DEFAULT_SOURCE \
    -I$(srcdir)/include -I$(srcdir)/lib -I$(srcdir)/codelets -I$(srcdir)/tests \
    $(STARPU_CFLAGS) $(MPI_CFLAGS) $(HWLOC_CFLAGS) $(CMOCKA_CFLAGS)
AM_CFLAGS = $(BASE_CFLAGS)
AM_LDFLAGS = -pthread

# In place of AM_LDFLAGS, for the libraries and the command that are installed.
installed_ldflags = -pthread
command_ldflags = $(installed_ldflags)

# Compile each file once: the static library is made of the shared one's objects.
AM_LIBTOOLFLAGS = --tag=disable-static

# The whole library with its internal names visible, for the unit tests.
noinst_LTLIBRARIES = libcore.la
libcore_la_SOURCES =
nodist_libcore_la_SOURCES =
libcore_la_LIBADD = $(STARPU_LIBS) $(HWLOC_LIBS) -lm

lib_LTLIBRARIES = libbldtt-starpu.la
libbldtt_starpu_la_SOURCES =
libbldtt_starpu_la_LIBADD = libcore.la
libbldtt_starpu_la_LIBTOOLFLAGS =
libbldtt_starpu_la_LDFLAGS = $(installed_ldflags) -version-info $(LIBRARY_VERSION) -no-undefined \
    -export-symbols-regex '^bldtt_' $(RESIDENT_LDFLAGS)

include_HEADERS = include/bldtt.h include/bldtt_methods.h
pkgconfigdir = $(libdir)/pkgconfig
pkgconfig_DATA = bldtt-starpu.pc

# What a program links unless it says otherwise, which suits a unit test.
LDADD = libtrial.la libcore.la $(CMOCKA_LIBS) -lm

bin_PROGRAMS =
noinst_PROGRAMS =
EXTRA_PROGRAMS =
noinst_HEADERS =
check_PROGRAMS =
check_LTLIBRARIES =
dist_man_MANS =
dist_doc_DATA = LICENSE
BUILT_SOURCES =
CLEANFILES =
EXTRA_DIST = .clang-format .clang-tidy ruff.toml
TESTS =
AM_TESTS_ENVIRONMENT =

# cmocka programs, which are built and run only where there is cmocka.
unit_tests =

include lib/base/local.am
include lib/tree/local.am
include lib/lists/local.am
include lib/operators/local.am
include lib/images/local.am
include lib/expansions/local.am
include lib/harmonics/local.am
include lib/distributed/local.am
include lib/geometry/local.am
include lib/runtime/local.am
include lib/tuning/local.am
include lib/methods/local.am
include lib/plan/local.am
include lib/evaluate/local.am
include lib/api/local.am
include codelets/local.am
include codelets/kernels/local.am
include codelets/cpu/local.am
include codelets/device/local.am
include codelets/cuda/local.am
include codelets/opencl/local.am
include tools/local.am
include python/local.am
include fortran/local.am
include cmake/local.am
include scripts/local.am
include examples/local.am
include bench/local.am
include docs/local.am
include tests/local.am
include tests/support/local.am
include tests/base/local.am
include tests/kernels/local.am
include tests/cpu/local.am
include tests/device/local.am
include tests/cuda/local.am
include tests/lists/local.am
include tests/operators/local.am
include tests/harmonics/local.am
include tests/distributed/local.am
include tests/runtime/local.am
include tests/tuning/local.am
include tests/methods/local.am
include tests/plan/local.am
include tests/evaluate/local.am
include tests/periodic/local.am
include tests/api/local.am
include tests/tools/local.am
include tests/release/local.am

if HAVE_CMOCKA
check_PROGRAMS += $(unit_tests)
TESTS += $(unit_tests)
else
check-local:
	@echo 'The tests need cmocka: install it (Debian: libcmocka-dev) and configure again.' >&2
	@exit 1
endif

# An archive has no export list. Merge it into one object and make the internal names local, so
# that they cannot clash with a program's.
installed_archive = $(DESTDIR)$(libdir)/libbldtt-starpu.a
install-exec-hook: install-starpu
	if test -f '$(installed_archive)' && $(OBJCOPY) --version >/dev/null 2>&1; then \
	    $(LD) -r --whole-archive '$(installed_archive)' -o bldtt-merged.o && \
	    $(OBJCOPY) --wildcard --keep-global-symbol='bldtt_*' bldtt-merged.o && \
	    rm '$(installed_archive)' && \
	    $(AR) crs '$(installed_archive)' bldtt-merged.o && rm bldtt-merged.o; \
	fi

# make tidy FILES='lib/base/memory.c ...'
.PHONY: tidy
tidy: $(BUILT_SOURCES)
	clang-tidy --quiet $(addprefix $(srcdir)/,$(FILES)) -- -I. $(DEFS) $(AM_CPPFLAGS) \
	    $(CPPFLAGS) -std=c11 -Wall -Wextra $(TIDY_FLAGS)
