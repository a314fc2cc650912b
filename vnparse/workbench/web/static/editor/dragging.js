// Dragging a word onto its head, which may be on another line or out of view.

const EDGE = 30;
const wordUnder = ({ clientX, clientY }) => Number(document.elementFromPoint(clientX, clientY)?.closest("[data-word]")?.dataset.word) || null;

// Calls `over` with the word under the pointer, and `dropped` with the last one, or with null.
export function drag(figure, start, over, dropped) {
  const dragging = new AbortController();
  const thread = document.body.appendChild(Object.assign(document.createElement("div"), { className: "thread" }));
  const scrolledAtStart = [scrollX + figure.scrollLeft, scrollY];
  let last = start;

  function follow(event) {
    last = event;
    if (Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY) > EDGE) {
      const { left, right } = figure.getBoundingClientRect();
      figure.scrollLeft += 14 * ((event.clientX > right - EDGE) - (event.clientX < left + EDGE));
      scrollBy(0, 14 * ((event.clientY > innerHeight - EDGE) - (event.clientY < EDGE)));
    }
    const x = start.clientX + scrolledAtStart[0] - scrollX - figure.scrollLeft;
    const y = start.clientY + scrolledAtStart[1] - scrollY;
    const [across, down] = [event.clientX - x, event.clientY - y];
    Object.assign(thread.style, { left: `${x}px`, top: `${y}px`, width: `${Math.hypot(across, down)}px`, rotate: `${Math.atan2(down, across)}rad` });
    over(wordUnder(event));
  }

  const scrolling = setInterval(() => follow(last), 30);
  function end(event) {
    dragging.abort();
    clearInterval(scrolling);
    thread.remove();
    dropped(event.type === "pointerup" ? wordUnder(event) : null);
  }
  const options = { signal: dragging.signal };
  addEventListener("pointermove", follow, options);
  addEventListener("pointerup", end, options);
  addEventListener("pointercancel", end, options);
}
