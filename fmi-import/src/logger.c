/* Formats a message of an FMI 2 FMU, and hands it to log.rs. */
#include <stdarg.h>
#include <stdio.h>

void fmi_import_log(void *log, int status, const char *category, const char *message);

void fmi_import_format(void *log, const char *instance, int status, const char *category,
                      const char *format, ...) {
    char message[4096] = "";
    va_list arguments;
    (void)instance;
    va_start(arguments, format);
    if (format) vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    fmi_import_log(log, status, category, message);
}
