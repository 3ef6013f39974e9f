// Tells the parent process where the HTTP server has come to listen.
const { Server } = require('node:http');

const { emit } = Server.prototype;
Server.prototype.emit = function announce(event, ...args) {
  if (event === 'listening') process.send(this.address());
  return emit.call(this, event, ...args);
};
