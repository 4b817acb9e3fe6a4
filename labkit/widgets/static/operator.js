// The operator's view: the posterior of each cell, building up.
import { element, setText } from "./dom.js";

export class Evidence {
  /** @param {HTMLElement} parent */
  constructor(parent) {
    this.root = element(parent, "div", "evidence");
    this.root.title = "Evidence per cell";
    this.grid = element(this.root, "div", "cells");
    this.leader = element(this.root, "div", "leader");
  }

  /** @param {Posterior} posterior */
  show({ labels, columns, percent, threshold, idle }) {
    this.root.classList.toggle("lk-empty", !percent);
    if (!percent) return;
    if (this.labels !== JSON.stringify(labels)) {
      this.labels = JSON.stringify(labels);
      this.grid.replaceChildren();
      this.grid.style.gridTemplateColumns = `repeat(${columns}, minmax(0, 1fr))`;
      const hasPhrases = labels.length > columns && labels.some((label) => /.{3}[.。]$/.test(label));
      this.grid.style.fontSize = hasPhrases ? "9px" : columns > 6 ? "10px" : "";
      this.grid.classList.toggle("lk-phrases", hasPhrases);
      this.grid.classList.toggle("lk-boxes", labels.length === columns);
      // The key of the phrases has no room for its word.
      labels.forEach((label) => (element(this.grid, "div", "", label.replace(/^≡.+/, "≡")).title = label));
    }
    percent.forEach((value, cell) => {
      const { style, dataset } = /** @type {HTMLElement} */ (this.grid.children[cell]);
      if (dataset.percent === `${value}%`) return;
      style.background = `rgba(0, 114, 178, ${Math.sqrt(value / 100)})`;
      style.color = value > 35 ? "#fff" : "";
      dataset.percent = `${value}%`;
    });
    const best = Math.max(...percent);
    const goal = threshold ? ` (needs ${+(100 * threshold).toFixed(1)}%)` : "";
    const name = [...labels[percent.indexOf(best)]];
    const none = idle !== null && threshold ? `\nlooking at none: ${idle}%` : "";
    const isEven = percent.filter((value) => value === best).length === labels.filter(Boolean).length;
    const who = isEven ? "No leader yet" : `${name.slice(0, 6).join("")}${name.length > 6 ? "…" : ""}: ${best}%`;
    const leader = `${who}${goal}${none}`;
    setText(this.leader, leader);
  }
}
