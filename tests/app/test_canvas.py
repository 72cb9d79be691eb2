"""The frame budget rests on the canvas's count of bytes, so the count is held against what Textual sends."""

import asyncio

import pytest
from textual.app import App

from burst_tui.app.widgets.canvas import Canvas


@pytest.mark.parametrize("columns", [[2], [75], [5, 40, 75]])
def test_the_count_of_bytes_is_what_the_terminal_gets(columns):
    async def sent_and_counted():
        app = App(ansi_color=True)  # as in the product, where the terminal's own colours are sent
        canvas = Canvas()
        updates = []
        canvas.styles.height = "100%"
        async with app.run_test(size=(80, 24)) as pilot:
            await app.mount(canvas)
            await pilot.pause()
            pictures = canvas.blank(), canvas.blank()
            for y in range(24):
                for picture in pictures:
                    picture.text(0, y, "⣿" * 80, "cyan")
                for x in columns:
                    pictures[1].text(x, y, "⠉", "cyan")
            canvas.show(pictures[0])
            await pilot.pause()
            app._display = lambda screen, update: update and updates.append(update.render_segments(app.console))
            counted = canvas.show(pictures[1])
            await pilot.pause()
        return len("".join(updates).encode()), counted

    sent, counted = asyncio.run(sent_and_counted())
    assert sent == pytest.approx(counted, rel=0.1)
