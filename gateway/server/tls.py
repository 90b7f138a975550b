"""TLS for a listener, and the name on a client's certificate."""

import asyncio
import ssl
from pathlib import Path
from typing import NoReturn

from gateway.errors import UserError
from gateway.folder.model import Tls


def server_context(tls: Tls) -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    context.options |= ssl.OP_NO_RENEGOTIATION
    _load_identity(context, tls)
    if tls.client_ca is not None:
        _load_certificates(context, tls.client_ca, "client_ca")
        # Who must show one is known only at the Logon. A certificate that is shown must verify.
        context.verify_mode = ssl.CERT_OPTIONAL
    return context


def certificate_name(transport: asyncio.BaseTransport) -> str | None:
    """The common name of a verified client certificate. One with several names has none."""
    certificate = transport.get_extra_info("peercert") or {}
    names = [value for part in certificate.get("subject", ()) for key, value in part if key == "commonName"]
    return str(names[0]) if len(names) == 1 else None


def _load_identity(context: ssl.SSLContext, tls: Tls) -> None:
    def refuse_passphrase() -> NoReturn:  # without a callback, OpenSSL prompts on the terminal
        raise UserError(f"{tls.key}: [fix.tls] key has a passphrase; write a copy without one with `openssl pkey`")

    # load_cert_chain does not say which of its two files is at fault, so try each alone first.
    _load_certificates(ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), tls.certificate, "certificate")
    _require_readable(tls.key, "key")
    try:
        context.load_cert_chain(tls.certificate, tls.key, password=refuse_passphrase)
    except ssl.SSLError as error:
        reason = error.reason or ""
        if reason.endswith("MISMATCH") or reason == "NO_CERTIFICATE_ASSIGNED":
            raise UserError(
                f"{tls.key}: [fix.tls] key does not match the first certificate in {tls.certificate}; use its own key"
            ) from None
        if reason.endswith(("TOO_SMALL", "TOO_WEAK")):
            raise UserError(
                f"{tls.certificate}: [fix.tls] certificate is too weak; use RSA 2048 or P-256, with SHA-256, or better"
            ) from None
        raise UserError(f"{tls.key}: [fix.tls] key holds no private key in PEM form") from None


def _load_certificates(context: ssl.SSLContext, path: Path, setting: str) -> None:
    _require_readable(path, setting)
    try:
        context.load_verify_locations(path)
    except ssl.SSLError:
        raise UserError(f"{path}: [fix.tls] {setting} holds no certificate in PEM form") from None


def _require_readable(path: Path, setting: str) -> None:
    try:
        path.open("rb").close()
    except OSError as error:
        raise UserError(f"{path}: [fix.tls] {setting} cannot be read: {error.strerror}") from None
