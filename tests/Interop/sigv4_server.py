"""Answers 200 and the session token where botocore arrives at the request's signature, and else 403. Usage: PORT"""
import hashlib
import re
import sys
from email.utils import parsedate_to_datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import quote, unquote_to_bytes

from botocore.auth import S3SigV4Auth, SigV4Auth
from botocore.awsrequest import AWSRequest
from botocore.credentials import Credentials


def as_an_sdk_writes(text, safe=""):
    return quote(unquote_to_bytes(text), safe=safe)


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def is_signed(self, body):
        (authorization,) = self.headers.get_all("Authorization")
        region, service, names, signature = re.search(r"/\d+/(.+)/(.+)/aws4_request, SignedHeaders=(.+), Signature=(.+)", authorization).groups()
        path, _, query = self.path.partition("?")
        fields = [field.replace("+", " ").partition("=") for field in query.split("&") if field]
        query = "&".join(f"{as_an_sdk_writes(name)}={as_an_sdk_writes(value)}" for name, _, value in fields)
        path = as_an_sdk_writes(path, "/") if service == "s3" else path
        request = AWSRequest(self.command, f"http://{self.headers['Host']}{path}?{query}", data=body)
        for name, value in self.headers.items():
            if name.lower() in names.split(";") or name.lower().startswith("x-amz-"):
                request.headers[name] = value.encode("latin-1").decode()

        request.context["timestamp"] = self.headers["X-Amz-Date"] or parsedate_to_datetime(self.headers["Date"]).strftime("%Y%m%dT%H%M%SZ")
        signer = (S3SigV4Auth if service == "s3" else SigV4Auth)(Credentials("AKID", "secret"), service, region)
        expected = signer.signature(signer.string_to_sign(request, signer.canonical_request(request)), request)
        hashes = ["UNSIGNED-PAYLOAD", hashlib.sha256(body).hexdigest()] if service == "s3" else [None]
        return signature == expected and self.headers["X-Amz-Content-SHA256"] in hashes

    def answer(self):
        is_signed = self.is_signed(self.rfile.read(int(self.headers["Content-Length"] or 0)))
        token = self.headers.get("X-Amz-Security-Token", "").encode()
        self.send_response(200 if is_signed else 403)
        self.send_header("Content-Length", len(token))
        self.end_headers()
        self.wfile.write(token)

    do_GET = do_PUT = do_POST = answer


ThreadingHTTPServer(("127.0.0.1", int(sys.argv[1])), Handler).serve_forever()
