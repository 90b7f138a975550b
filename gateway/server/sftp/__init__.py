"""The SFTP server, where members fetch their reports and upload amendments and short codes."""
