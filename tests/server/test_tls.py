import asyncio
import ssl
from dataclasses import replace

import pytest
import trustme
import uvloop
from cryptography.hazmat.primitives import serialization

from gateway.errors import UserError
from gateway.folder.model import Tls
from gateway.server.tls import certificate_name, server_context

CA = trustme.CA()
VENUE = CA.issue_cert("127.0.0.1")
ALPHA = CA.issue_cert("alpha.example", common_name="alpha")


@pytest.fixture
def tls(tmp_path):
    files = Tls(tmp_path / "venue.pem", tmp_path / "venue.key", tmp_path / "members.pem")
    VENUE.cert_chain_pems[0].write_to_path(files.certificate)
    VENUE.private_key_pem.write_to_path(files.key)
    CA.cert_pem.write_to_path(files.client_ca)
    return files


def names_seen(tls, certificate=None, version=ssl.TLSVersion.TLSv1_3):
    """What the server learns of one client: nothing if the handshake fails."""
    names = []

    class Server(asyncio.Protocol):
        def connection_made(self, transport):
            names.append(certificate_name(transport))
            transport.close()

    client = ssl.create_default_context()
    client.maximum_version = version
    CA.configure_trust(client)
    if certificate:
        certificate.configure_cert(client)

    async def connect():
        loop = asyncio.get_running_loop()
        async with await loop.create_server(Server, "127.0.0.1", 0, ssl=tls and server_context(tls)) as server:
            try:
                reader, writer = await asyncio.open_connection(*server.sockets[0].getsockname(), ssl=tls and client)
                await reader.read()
                writer.close()
            except OSError:
                pass

    uvloop.run(connect())
    return names


@pytest.mark.parametrize("version", [ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3])
def test_a_client_certificate_is_optional_but_must_verify(tls, version):
    forged = trustme.CA().issue_cert("alpha.example", common_name="alpha")
    assert names_seen(tls, ALPHA, version) == ["alpha"]
    assert names_seen(tls, None, version) == [None]
    assert names_seen(tls, forged, version) == []


def test_there_is_no_name_without_a_common_name_an_authority_or_tls(tls):
    assert names_seen(tls, CA.issue_cert("alpha.example")) == [None]
    assert names_seen(replace(tls, client_ca=None), ALPHA) == [None]
    assert names_seen(None) == [None]


def test_old_protocols_are_off(tls):
    assert server_context(tls).minimum_version == ssl.TLSVersion.TLSv1_2


@pytest.mark.parametrize("setting", ["certificate", "key", "client_ca"])
def test_a_bad_or_missing_file_is_named(tls, setting):
    path = getattr(tls, setting)
    path.write_text("not PEM")
    with pytest.raises(UserError, match=f"{path.name}: .* {setting} holds no"):
        server_context(tls)
    path.unlink()
    with pytest.raises(UserError, match=f"{path.name}: .* {setting} cannot be read"):
        server_context(tls)


@pytest.mark.parametrize("kind", [trustme.KeyType.ECDSA, trustme.KeyType.RSA])
def test_the_key_of_another_certificate_is_refused(tls, kind):
    CA.issue_cert("other.example", key_type=kind).private_key_pem.write_to_path(tls.key)
    with pytest.raises(UserError, match="does not match"):
        server_context(tls)


def test_a_passphrase_is_never_asked_for(tls):
    key = serialization.load_pem_private_key(tls.key.read_bytes(), None)
    locked = serialization.BestAvailableEncryption(b"sesame")
    tls.key.write_bytes(key.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, locked))
    with pytest.raises(UserError, match="has a passphrase"):
        server_context(tls)
