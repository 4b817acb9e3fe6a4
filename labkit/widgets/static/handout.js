// A table of characters and their selections, which can be printed for the participant.
export default {
  render({ model, el }) {
    const fill = (table) => {
      table.replaceChildren();
      table.style.cssText = 'border-spacing: 14px 4px; font: 20px system-ui, "labkit-cjk", sans-serif';
      for (const [character, labels] of model.get("rows")) {
        const row = table.insertRow();
        row.insertCell().textContent = character;
        row.insertCell().textContent = "=";
        row.insertCell().textContent = labels.join("  ›  ") || "(already written)";
      }
    };
    const table = el.appendChild(document.createElement("table"));
    const button = el.appendChild(Object.assign(document.createElement("button"), { className: "jupyter-widgets jupyter-button widget-button", textContent: "Print handout" }));
    el.style.color = "var(--jp-ui-font-color1)";
    button.onclick = async () => {
      const frame = el.appendChild(Object.assign(document.createElement("iframe"), { hidden: true }));
      fill(frame.contentDocument.body.appendChild(document.createElement("table")));
      await window.labkitAddFont?.(frame.contentWindow);
      frame.contentWindow.onafterprint = () => frame.remove();
      frame.contentWindow.print();
    };
    const show = () => fill(table);
    show();
    model.on("change:rows", show);
    return () => model.off("change:rows", show);
  },
};
