// Connects each explorer's range inputs to the frames that wpcc.explorer stored beside them.
document.addEventListener("DOMContentLoaded", () => {
  for (const explorer of document.querySelectorAll(".explorer")) {
    const inputs = explorer.querySelectorAll("input[type=range]");
    const panels = explorer.querySelectorAll(".wpcc-panels img");
    let data;

    explorer.addEventListener("input", () => {
      data ??= JSON.parse(explorer.querySelector("script").textContent);
      const settings = [];
      let frame = 0;
      for (const input of inputs) {
        const texts = JSON.parse(input.dataset.texts);
        const text = texts[input.valueAsNumber];
        frame = frame * texts.length + input.valueAsNumber;
        input.setAttribute("aria-valuetext", text);
        input.nextElementSibling.textContent = text;
        settings.push(`${input.getAttribute("aria-label")} = ${text}`);
      }
      const body = data.frames[frame].map((line) => data.lines[line]).join("");
      panels.forEach((panel, k) => {
        panel.src = `data:image/svg+xml,${encodeURIComponent(`${data.heads[k]}${body}</svg>`)}`;
      });
      explorer.querySelector(".explorer-settings").textContent = ` Shown for ${settings.join(", ")}.`;
    });

    explorer.querySelector(".explorer-controls").hidden = false;
    explorer.classList.add("explorer-ready");
  }
});
