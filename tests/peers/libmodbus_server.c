/* A Modbus server made of libmodbus: SERVER TABLES SIZE tcp PORT HOSTS, or SERVER TABLES SIZE rtu DEVICE UNIT.
 * TABLES is a file that the test has mapped too: 65536 each of holding registers, input registers,
 * coils and discrete inputs. Addresses from SIZE up are refused. Connections and requests are logged.
 * It listens on 127.0.0.1 to 127.0.0.HOSTS. */
#include <fcntl.h>
#include <modbus/modbus.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

enum { ADDRESSES = 65536, CLIENTS = 1000 };

static modbus_mapping_t tables;
static int file;

static int answer(modbus_t *modbus) {
    uint8_t request[MODBUS_MAX_ADU_LENGTH];
    int length = modbus_receive(modbus, request);
    if (length <= 0) return length;
    const uint8_t *pdu = request + modbus_get_header_length(modbus);
    printf("request %d %d %d %d\n", pdu[-1], pdu[0], pdu[1] << 8 | pdu[2], pdu[3] << 8 | pdu[4]);
    flock(file, LOCK_SH); /* Never serve half of a changed value. */
    length = modbus_reply(modbus, request, length, &tables);
    flock(file, LOCK_UN);
    return length;
}

static int serve_rtu(const char *device, int unit) {
    modbus_t *modbus = modbus_new_rtu(device, 9600, 'N', 8, 1);
    if (modbus_set_slave(modbus, unit) || modbus_connect(modbus)) return perror(device), 1;
    modbus_set_response_timeout(modbus, 0, 1000); /* It sleeps this long before some refusals. */
    puts("ready");
    for (;;)
        if (answer(modbus) < 0) usleep(1000);
}

static int serve_tcp(int port, int hosts) {
    modbus_t *modbus = NULL;
    struct pollfd sockets[CLIENTS];
    for (int i = 0; i < hosts; i++) {
        char host[24];
        snprintf(host, sizeof host, "127.0.0.%d", i + 1);
        modbus = modbus_new_tcp(host, port);
        sockets[i] = (struct pollfd){modbus_tcp_listen(modbus, CLIENTS), POLLIN, 0};
        if (sockets[i].fd < 0) return perror("listen"), 1;
    }
    puts("ready");
    for (int count = hosts; poll(sockets, count, -1) >= 0;) {
        for (int i = count - 1; i >= hosts; i--) {
            if (!sockets[i].revents) continue;
            modbus_set_socket(modbus, sockets[i].fd);
            if (answer(modbus) < 0) {
                puts("closed");
                close(sockets[i].fd);
                sockets[i] = sockets[--count];
            }
        }
        for (int i = 0; i < hosts && count < CLIENTS; i++) {
            if (!sockets[i].revents) continue;
            sockets[count++] = (struct pollfd){accept(sockets[i].fd, NULL, NULL), POLLIN, 0};
            puts("connection");
        }
    }
    return 1;
}

int main(int argc, char **argv) {
    if (argc < 6) return 2;
    signal(SIGPIPE, SIG_IGN);
    setvbuf(stdout, NULL, _IOLBF, 0);
    file = open(argv[1], O_RDWR);
    uint8_t *memory = mmap(NULL, 6 * ADDRESSES, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (memory == MAP_FAILED) return perror(argv[1]), 1;
    tables.nb_registers = tables.nb_input_registers = tables.nb_bits = tables.nb_input_bits = atoi(argv[2]);
    tables.tab_registers = (uint16_t *)memory;
    tables.tab_input_registers = (uint16_t *)(memory + 2 * ADDRESSES);
    tables.tab_bits = memory + 4 * ADDRESSES;
    tables.tab_input_bits = memory + 5 * ADDRESSES;
    return strcmp(argv[3], "rtu") ? serve_tcp(atoi(argv[4]), atoi(argv[5])) : serve_rtu(argv[4], atoi(argv[5]));
}
