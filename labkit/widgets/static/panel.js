// JupyterLab would take the arrow keys from a list or slider, to move between cells. This has no view.
export default {
  initialize() {
    const keep = (event) => event.key.startsWith("Arrow") && event.target.closest(".lk-panel") && event.stopPropagation();
    document.body.addEventListener("keydown", keep);
    return () => document.body.removeEventListener("keydown", keep);
  },
};
