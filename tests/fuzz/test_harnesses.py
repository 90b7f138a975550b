"""The harnesses without atheris: their seed corpus, and seeded changes to it."""

from random import Random

from tests.fuzz import codec, session, storage


def mutants(harness, count):
    random, corpus, words = Random(1), harness.corpus(), harness.words()
    for _ in range(count):
        data = bytearray(random.choice(corpus))
        for _ in range(random.randint(1, 3)):
            at = random.randrange(len(data) + 1)
            data[at : at + random.randint(0, 2)] = random.choice([random.randbytes(1), random.choice(words)])
        yield bytes(data)


def test_changed_messages_are_read_the_same_twice_and_show_no_password():
    assert set(map(codec.run, mutants(codec, 2000))) >= {"valid", None, 0, 1, 2, 4, 5, 6, 11, 13, 17}


def test_the_session_corpus_gets_deep():
    answers = [answer for data in session.corpus() for answer in session.run(data)]
    assert {answer[35] for answer in answers} >= {"A", "0", "1", "2", "4", "5", "8", "j", *"WXydfh"}
    assert {answer.get(150) for answer in answers} >= {"0", "4", "5", "F"}


def test_changed_messages_are_answered_in_good_form():
    assert any(answer[35] == "3" for answers in list(map(session.run, mutants(session, 500))) for answer in answers)


def test_the_storage_corpus_is_refused_only_where_it_is_spoilt():
    outcomes = {(data[1] % 2 == 1, storage.run(data)) for data in storage.corpus()}
    assert (True, False) not in outcomes
    assert (False, False) in outcomes


def test_changed_files_are_read_or_refused():
    assert set(map(storage.run, mutants(storage, 200))) == {True, False}
