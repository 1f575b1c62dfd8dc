"""Vallum: a language and compiler for deciding where security money goes."""
