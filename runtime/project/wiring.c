#include "runtime/project/wiring.h"

const char *const bus_driver_names[] = {"modbus-rtu", "modbus-tcp", "modbus-rtu-over-tcp", NULL};

/* Those that libmodbus knows. It would turn any other into 9600 without a word. */
const int baud_rates[] = {110,   300,    600,    1200,   2400,   4800,   9600,   19200,   38400,
                          57600, 115200, 230400, 460800, 500000, 576000, 921600, 1000000, 0};

bool baud_is_supported(int64_t baud) {
    for (const int *rate = baud_rates; *rate; rate++)
        if (*rate == baud)
            return true;
    return false;
}

int bus_first_address(const bus *self) {
    return self->driver == DRIVER_TCP ? 0 : 1;
}

int bus_last_address(const bus *self) {
    return self->driver == DRIVER_TCP ? 255 : RTU_LAST_ADDRESS;
}

setting_value *device_setting(const device *self, const setting *which) {
    for (size_t i = 0; i < self->setting_count; i++)
        if (self->settings[i].setting == which)
            return &self->settings[i];
    return NULL;
}
