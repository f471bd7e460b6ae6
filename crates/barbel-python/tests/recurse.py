"""Recurses through a helper and a loader, given the thread's stack size, the depth limit and a number of greenlets."""

import itertools
import json
import sys
import threading

import barbel

stack, depth, greenlets = map(int, sys.argv[1:])


def render(wait):
    def wrap(call):
        wait()
        json.loads("[" * 50 + "]" * 50)
        return call.body()

    def load(name):
        wait()
        return "{{#wrap}}{{> (another)}}{{/wrap}}"

    engine, numbers = barbel.Engine(dialect="handlebars", max_depth=depth), itertools.count()
    engine.add_helper("wrap", wrap)
    engine.add_helper("another", lambda: str(next(numbers)))
    engine.set_loader(load)
    try:
        engine.render("first")
    except barbel.Error:
        print("ended")


def take_turns():
    import greenlet

    hub = greenlet.getcurrent()
    running = [greenlet.greenlet(lambda: render(hub.switch)) for _ in range(greenlets)]
    while running := [one for one in running if not one.dead]:
        for one in running:
            one.switch()


threading.stack_size(stack)
threading.Thread(target=take_turns if greenlets else lambda: render(lambda: None)).start()
