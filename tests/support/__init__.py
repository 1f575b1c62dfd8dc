"""Generated specs, and readings of them that share no code with the compiler."""

import pytest

pytest.register_assert_rewrite("support.agreement")
