"""`wattgate certify`."""

import click

from gateway.cli.certify_member import member
from gateway.cli.certify_venue import venue


@click.group()
def certify() -> None:
    """Test a member's FIX application, or a venue against its rulebook."""


certify.add_command(member)
certify.add_command(venue)
