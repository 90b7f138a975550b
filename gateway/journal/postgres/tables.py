"""The tables, in the first schema of the role's search path."""

from gateway.errors import UserError
from gateway.journal.file_format import VERSION
from gateway.journal.postgres.connection import Connection, number

# A record's position is the number of bytes before it, so a gap shows, and no two writers can both go on.
_CREATE = """
DO $$
DECLARE
    squeezed text := CASE
        WHEN (SELECT 'lz4' = ANY(enumvals) FROM pg_settings WHERE name = 'default_toast_compression')
        THEN 'SET COMPRESSION lz4' ELSE 'SET STORAGE EXTERNAL' END;  -- the default method is too slow
BEGIN
    PERFORM pg_advisory_xact_lock(hashtext('wattgate_partitions'));
    IF to_regclass('wattgate_partitions') IS NULL THEN
        CREATE TABLE wattgate_partitions (
            partition integer PRIMARY KEY,
            format integer NOT NULL,
            epoch bigint NOT NULL DEFAULT 0,  -- counts the leaders
            beat bigint NOT NULL DEFAULT 0,  -- rises while one lives
            is_moved boolean NOT NULL DEFAULT false  -- to files
        );
        CREATE TABLE wattgate_records (
            partition integer, position bigint, checksum bigint NOT NULL, record bytea NOT NULL,
            PRIMARY KEY (partition, position)
        );
        CREATE TABLE wattgate_snapshots (
            partition integer, position bigint, part integer, checksum bigint NOT NULL, content bytea NOT NULL,
            PRIMARY KEY (partition, position, part)
        );
        CREATE TABLE wattgate_private (
            partition integer, name text, content bytea NOT NULL,
            PRIMARY KEY (partition, name)
        );
        EXECUTE 'ALTER TABLE wattgate_records ALTER record ' || squeezed;
        EXECUTE 'ALTER TABLE wattgate_snapshots ALTER content ' || squeezed;
    END IF;
END $$
"""


def prepare_partition(connection: Connection, partition: int) -> None:
    """Makes whatever is missing. Where nothing is, it writes nothing, and so waits for nobody."""
    connection.ask(_CREATE)
    if not connection.ask("SELECT FROM wattgate_partitions WHERE partition = $1", partition):
        statement = "INSERT INTO wattgate_partitions (partition, format) VALUES ($1, $2) ON CONFLICT DO NOTHING"
        connection.ask(statement, partition, VERSION)
    check_format(connection, partition)


def check_format(connection: Connection, partition: int) -> None:
    for (stored,) in connection.ask("SELECT format FROM wattgate_partitions WHERE partition = $1", partition):
        if number(stored) > VERSION:
            raise UserError(
                f"{connection.name}: has format {number(stored)}, and this release reads up to {VERSION}; "
                "upgrade wattgate"
            )
