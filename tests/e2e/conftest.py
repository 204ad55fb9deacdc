from listening import rig_fixture  # noqa: F401
