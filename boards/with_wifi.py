"""Gives a board its radio. It is on the board only after `holter flash --wifi`."""

import socket

import network

from holter.board import Board
from holter.wifi.access_point import AccessPoint


def fit(board: Board) -> None:
    board.radio = AccessPoint(board, network, socket)
