// Gives the page labkit's Chinese font. It has no view: the model's arrival is enough.
export default {
  async initialize({ model }) {
    const { buffer, byteOffset, byteLength } = model.get("_data");
    const bytes = buffer.slice(byteOffset, byteOffset + byteLength);
    const addTo = async (view) => view.document.fonts.add(await new view.FontFace("labkit-cjk", bytes).load());
    if (!window.labkitAddFont) await addTo(window);
    window.labkitAddFont = addTo;
    model.send({ type: "ready" });
  },
};
