"""An HTTPS server whose NTLM, by gss-ntlmssp, demands a channel binding. Usage: PORT CHAIN KEY SHA256-OF-THE-BOUND-CERTIFICATE"""
import base64
import ssl
import sys
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import gssapi

port, chain, key, bound = sys.argv[1:]
BINDINGS = gssapi.raw.ChannelBindings(application_data=b"tls-server-end-point:" + bytes.fromhex(bound))

# The AV pair MsvAvChannelBindings. gss-ntlmssp refuses a wrong one, but takes one of zeros or none as "not bound".
PAIR = b"\x0a\x00\x10\x00"


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def step(self, scheme, message):
        if b"NTLMSSP\0\1" in message:
            self.context = gssapi.SecurityContext(usage="accept", channel_bindings=BINDINGS)
            return 401, f"{scheme} {base64.b64encode(self.context.step(message)).decode()}"

        self.context.step(message)
        return 200 if self.context.complete and PAIR in message and PAIR + bytes(16) not in message else 401, scheme

    def do_GET(self):
        scheme, _, message = self.headers.get("Authorization", "NTLM").partition(" ")
        try:
            status, challenge = self.step(scheme, base64.b64decode(message)) if message else (401, scheme)
        except gssapi.exceptions.GSSError as error:
            print(error, flush=True)
            status, challenge = 401, scheme

        self.send_response(status)
        self.send_header("WWW-Authenticate", challenge)
        self.send_header("Content-Length", 0)
        self.end_headers()


tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
tls.load_cert_chain(chain, key)
server = ThreadingHTTPServer(("127.0.0.1", int(port)), Handler)
server.socket = tls.wrap_socket(server.socket, server_side=True)
server.serve_forever()
