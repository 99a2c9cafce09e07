// Uses a report as a reader would, and writes what it saw into the page.
{
  const one = (selector) => document.querySelector(selector);
  const act = (type, clientX, clientY) => one("#main > svg").dispatchEvent(new MouseEvent(type, { clientX, clientY }));
  const span = () => {
    const ticks = [...document.querySelectorAll("#main .tick0")].map((tick) => Number(tick.textContent));
    return ticks.at(-1) - ticks[0];
  };
  const seen = { title: document.title, command: one(".command").textContent, first_span: span() };
  const box = one("#main .marker[data-rank='2']").getBoundingClientRect();
  const [x, y] = [box.left + box.width / 2, box.top + box.height / 2];
  act("mousemove", x, y);
  seen.tip = one("#main .tip").textContent;
  act("mousedown", x - 50, y - 50);
  act("mouseup", x + 50, y + 50);
  seen.zoomed_span = span();
  act("dblclick", x, y);
  seen.reset_span = span();
  act("mousedown", x, y);
  act("mouseup", x, y);
  seen.heading = one("#details h2").textContent;
  seen.orbit_lines = document.querySelectorAll("#orbit > svg > svg > path").length;
  seen.spectrum = one("#spectrum").textContent;
  document.body.appendChild(document.createElement("output")).textContent = JSON.stringify(seen);
}
