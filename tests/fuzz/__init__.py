"""Fuzzing with atheris: python -m tests.fuzz codec|session|storage [libFuzzer options]"""
