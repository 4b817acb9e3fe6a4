// Watches the newest stimulus canvas on every frame, knowing nothing of the player.
// `seen` gets [frame time, regions that hold bright pixels] whenever those change.
(regions) => {
  const size = 240;
  const small = new OffscreenCanvas(size, size).getContext("2d", { willReadFrequently: true });
  const mine = (window.seen = []);
  window.frameTimes = [];
  let before = "";
  const isBright = (data, [left, top, width, height]) => {
    for (let y = Math.ceil(top * size); y < Math.floor((top + height) * size); y++)
      for (let x = Math.ceil(left * size); x < Math.floor((left + width) * size); x++)
        if (data[4 * (y * size + x) + 2] > 140) return true;
    return false;
  };
  const look = (time) => {
    const canvas = [...document.querySelectorAll(".lk-canvas")].at(-1);
    if (!canvas) return;
    small.drawImage(canvas, 0, 0, size, size);
    const { data } = small.getImageData(0, 0, size, size);
    const lit = regions.flatMap((region, number) => (isBright(data, region) ? [number] : []));
    if (String(lit) !== before) mine.push([time, lit]);
    before = String(lit);
  };
  // A message is handled after all of a frame's callbacks, whichever order those run in.
  const { port1, port2 } = new MessageChannel();
  port2.onmessage = ({ data }) => look(data);
  const tick = (time) => {
    if (window.seen !== mine) return;
    requestAnimationFrame(tick);
    window.frameTimes.push(time);
    port1.postMessage(time);
  };
  requestAnimationFrame(tick);
}
