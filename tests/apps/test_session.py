import pytest

import pvkit
from pvkit.apps._session import Session


def test_edits_that_do_not_simulate_yet_survive_a_reload_and_undo_one_by_one(hotel):
    session = Session(hotel)
    for change in ({"arrays.0.columns": 13}, {"name": "Annex"}):
        with pytest.raises(pvkit.InputError, match="do not divide"):
            session.change(change)
    reloaded = Session(hotel)
    reloaded.restore(session.snapshot())
    assert (reloaded.study, reloaded.draft.name) == (hotel, "Annex")
    session.undo()
    assert (session.draft.name, session.draft.arrays[0].columns) == (hotel.name, 13)
    session.undo()
    assert (session.draft, session.can_undo) == (hotel, False)
