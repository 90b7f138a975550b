"""The key by which members know the server."""

import asyncssh

from gateway.errors import UserError
from gateway.journal.private import Private

NAME = "sftp-host-key"


def host_key(private: Private) -> asyncssh.SSHKey:
    """Made at the first start. It is kept with the journal, so that a standby shows the same one."""
    saved = private.read(NAME)
    if saved is None:
        key = asyncssh.generate_private_key("ssh-ed25519")
        private.write(NAME, key.export_private_key())
        return key
    try:
        return asyncssh.import_private_key(saved)
    except asyncssh.KeyImportError:
        mend = "restore it, or remove it and give members the new fingerprint"
        raise UserError(f"{private.place(NAME)}: not an SSH private key without a passphrase; {mend}") from None
