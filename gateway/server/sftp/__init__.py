"""The SFTP server, where members fetch their reports and upload amendments and short codes."""

import warnings

with warnings.catch_warnings(
    action="ignore"
):  # it names ciphers that cryptography is retiring, and that we do not offer
    import asyncssh  # noqa: F401
