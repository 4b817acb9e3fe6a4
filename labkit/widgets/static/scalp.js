// A head seen from above, with a toggle button for each channel.
export default {
  render({ model, el }) {
    const head = el.appendChild(Object.assign(document.createElement("div"), { className: "lk-head" }));
    const rest = el.appendChild(Object.assign(document.createElement("div"), { className: "lk-unplaced" }));
    const places = model.get("_places");
    head.hidden = !Object.keys(places).length;
    head.classList.toggle("lk-dense", Object.keys(places).length > 24);
    const buttons = model.get("_names").map((name) => {
      const button = Object.assign(document.createElement("button"), { textContent: name, title: name });
      if (Object.hasOwn(places, name)) [button.style.left, button.style.top] = places[name].map((share) => `${100 * share}%`);
      button.onclick = () => {
        const picked = model.get("value");
        model.set("value", model.get("_names").filter((other) => picked.includes(other) !== (other === name)));
        model.save_changes();
      };
      return (Object.hasOwn(places, name) ? head : rest).appendChild(button);
    });
    const show = () => buttons.forEach((one) => one.setAttribute("aria-pressed", model.get("value").includes(one.title)));
    show();
    model.on("change:value", show);
    return () => model.off("change:value", show);
  },
};
