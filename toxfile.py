"""tox skips an interpreter that is missing. So that it cannot skip every suite, the one at hand is always listed."""

import sys

from tox.config.sets import ConfigSet
from tox.plugin import impl
from tox.session.state import State


@impl
def tox_add_core_config(core_conf: ConfigSet, state: State) -> None:
    names = core_conf["env_list"].envs
    if f"py{sys.version_info.major}{sys.version_info.minor}" not in names:
        names.append("py")
