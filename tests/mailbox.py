"""A mail server on 127.0.0.1."""

import contextlib
import email
import email.policy
import socket

from aiosmtpd.controller import Controller

from deploy.processes import LOOPBACK


def free_ports(count):
    with contextlib.ExitStack() as held:
        return [held.enter_context(socket.create_server((LOOPBACK, 0))).getsockname()[1] for _ in range(count)]


class Mails(list):
    connection = ""  # as Airflow takes it

    async def handle_DATA(self, server, session, envelope):
        self.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"


@contextlib.contextmanager
def mailbox():
    [port], mails = free_ports(1), Mails()
    mails.connection = f"smtp://{LOOPBACK}:{port}?disable_ssl=true&disable_tls=true&from_email=airflow@example.com"
    server = Controller(mails, hostname=LOOPBACK, port=port, server_hostname="localhost")
    server.start()
    try:
        yield mails
    finally:
        server.stop()
