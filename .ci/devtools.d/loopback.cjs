// The redux-devtools server ignores --hostname and listens on every interface, with no
// authentication. `node --require` this file to keep each of its servers on loopback.
const { Server } = require('node:net');

const { listen } = Server.prototype;
Server.prototype.listen = function listenOnLoopback(...args) {
  const port = args[0]?.port ?? args[0];
  const onListening = args.find((arg) => typeof arg === 'function');
  return listen.call(this, { port, host: '127.0.0.1' }, onListening);
};
