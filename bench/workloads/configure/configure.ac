AC_INIT([sample], [1.0])
AC_PROG_CC
AC_PROG_AWK
AC_PROG_SED
AC_PROG_MAKE_SET
AC_CHECK_HEADERS([fcntl.h limits.h locale.h no_such_header.h])
AC_CHECK_FUNCS([strdup setlocale no_such_function])
AC_TYPE_SIZE_T
AC_CONFIG_FILES([Makefile])
AC_OUTPUT
