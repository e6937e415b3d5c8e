// Put at the top of a comparison page by compare_test.cpp. It works the controls, and leaves what it
// saw in the title.
const problems = [];
console.error = (...words) => problems.push(words.join(" "));
addEventListener("error", (event) => problems.push(event.message ?? "a resource failed"), true);
addEventListener("securitypolicyviolation", (event) => problems.push(`blocked ${event.blockedURI}`));

addEventListener("load", () => {
  const one = (selector) => document.querySelector(selector);
  const all = (selector) => [...document.querySelectorAll(selector)];
  const check = (claim, holds) => holds || problems.push(claim);
  const send = (target, Kind, type, details) => target.dispatchEvent(new Kind(type, { bubbles: true, ...details }));
  const cameras = () => all(".view .result").map((picture) => new DOMMatrix(getComputedStyle(picture).transform));
  const view = one(".panel .view");
  const box = view.getBoundingClientRect();
  const at = (x, y) => ({ clientX: box.left + x * box.width, clientY: box.top + y * box.height, pointerId: 1 });

  check("pictures load", all("img").every((picture) => picture.naturalWidth > 0));
  check("nothing is wider than the window", document.documentElement.scrollWidth <= innerWidth);

  one("#zoom-in").click();
  send(view, MouseEvent, "dblclick", at(0.5, 0.5));
  check("all views zoom", cameras().every((camera) => camera.a === 4));
  const before = cameras()[1].e;
  send(view, PointerEvent, "pointerdown", at(0.5, 0.5));
  send(view, PointerEvent, "pointermove", at(0.75, 0.5));
  send(view, PointerEvent, "pointerup", at(0.75, 0.5));
  check("another panel pans along", Math.abs(cameras()[1].e - before - box.width / 4) < 1);
  send(view, WheelEvent, "wheel", { ...at(0.5, 0.5), deltaY: -20, ctrlKey: true });
  check("the wheel zooms", cameras()[0].a > 4);
  one("#zoom-reset").click();
  check("zoom resets", cameras().every((camera) => camera.isIdentity));

  one("#wipe-right").selectedIndex = 2;
  send(one("#wipe-right"), Event, "change");
  one("#wipe-position").value = 30;
  send(one("#wipe-position"), Event, "input");
  const right = all("#wipe .view")[1];
  check("the wipe shows the choice", right.querySelector("img").src === all(".panel .result")[2].src);
  check("the wipe moves", getComputedStyle(right).clipPath.includes("30%"));

  one("[value=removed]").click();
  check("layers switch", one(".panel .removed").offsetWidth > 0 && one(".panel .result").offsetWidth === 0);
  check("no requests", performance.getEntriesByType("resource").length === 0);
  check("markup in a name stays text", !one("i") && one("h1").textContent.includes("<i>"));
  document.title = `problems: ${JSON.stringify(problems)}`;
});
