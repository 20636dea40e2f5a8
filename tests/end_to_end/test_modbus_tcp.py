import os
import pathlib
import socket
import struct

from basics import wait_for

READ_CARBON = bytes.fromhex("0000 0006 01 03 007B 0001")
CARBON = bytes.fromhex("0000 0005 01 03 02 0055")


def connect(plant):
    return socket.create_connection(("127.0.0.1", plant.modbus_port), timeout=20)


def receive(client, size):
    received = b""
    while len(received) < size and (more := client.recv(size - len(received))):
        received += more
    return received


def reads_carbon(client):
    client.sendall(b"id" + READ_CARBON)
    return receive(client, 11) == b"id" + CARBON


def test_pipelined_and_fragmented_requests(running):
    with connect(running) as client:
        client.sendall(b"".join(struct.pack(">H", number) + READ_CARBON for number in range(500)))
        assert receive(client, 5500) == b"".join(struct.pack(">H", number) + CARBON for number in range(500))
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for byte in b"id" + READ_CARBON:
            client.sendall(bytes([byte]))
            assert running.client.words(1, 123) == [85]
        assert receive(client, 11) == b"id" + CARBON


def test_a_read_does_not_wait_behind_a_write(running):
    with connect(running) as client:
        write = b"wr" + bytes.fromhex("0000 0006 01 06 008A 0064")
        client.sendall(write + b"id" + READ_CARBON)
        assert receive(client, 23) == b"id" + CARBON + write


def test_clients_that_talk_nonsense_or_never_read_harm_nobody(running):
    with connect(running) as browser, connect(running) as deaf:
        browser.sendall(b"GET / HTTP/1.1\r\n\r\n")
        assert receive(browser, 1) == b""
        deaf.setblocking(False)
        for _ in range(2000):
            try:
                deaf.send(bytes.fromhex("0001 0000 0006 01 03 0000 007D") * 100)
            except BlockingIOError:
                break
        assert running.client.words(1, 123) == [85]


def test_256_clients_at_once_and_the_idlest_makes_room(running):
    running.client.stop()
    before = running.gateway.descriptors()
    clients = [connect(running) for _ in range(256)]
    assert all(reads_carbon(client) for client in clients + clients[:1])
    with connect(running) as newcomer:
        assert reads_carbon(newcomer) and reads_carbon(clients[0])
        assert receive(clients[1], 1) == b""
    for client in clients:
        client.close()
    wait_for(lambda: running.gateway.descriptors() <= before)


def test_allow_from_turns_others_away(plant):
    plant.configure(modbus="allow_from: [127.0.0.2]").start()
    wait_for(lambda: "listening" in plant.gateway.log())
    with connect(plant) as stranger:
        assert receive(stranger, 1) == b""
    with socket.create_connection(("127.0.0.1", plant.modbus_port), 20, ("127.0.0.2", 0)) as known:
        known.sendall(b"id" + READ_CARBON)
        assert receive(known, 9)[-2:] == b"\x83\x0B"


def test_a_port_in_use_is_named(plant):
    with socket.create_server(("127.0.0.1", plant.modbus_port)):
        done = plant.configure().run("run")
    assert done.returncode == 1
    assert f"cannot listen on 127.0.0.1:{plant.modbus_port}: Address already in use" in done.stderr


def test_10000_connections_that_end_in_every_way_leak_no_descriptor(running):
    before = running.gateway.descriptors()
    refused_write = b"wr" + bytes.fromhex("0000 0006 01 06 008A 0200")
    for number in range(10_000):
        with connect(running) as client:
            if number % 10 == 0:
                assert reads_carbon(client)
            client.sendall(
                [b"", b"id" + READ_CARBON, b"id" + READ_CARBON[:5], refused_write, b"nonsense"][number % 5]
            )
            if number % 3 != 0:
                client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    wait_for(lambda: running.gateway.descriptors() <= before)
    assert running.scada().words(1, 123) == [85] and running.sim.writes() == []


def test_the_kernel_asks_after_a_silent_client_within_a_minute(running):
    def seconds_to_keep_alive():
        rows = [row.split() for row in pathlib.Path("/proc/net/tcp").read_text().splitlines()]
        return [
            int(row[5][3:], 16) / os.sysconf("SC_CLK_TCK")
            for row in rows
            if row[1].endswith(f":{running.modbus_port:04X}") and row[3] == "01" and row[5].startswith("02:")
        ]

    assert max(wait_for(seconds_to_keep_alive)) <= 60
