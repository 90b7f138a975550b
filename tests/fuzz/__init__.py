"""Fuzzing with atheris: python -m tests.fuzz session|storage [libFuzzer options]"""
