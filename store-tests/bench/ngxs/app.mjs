// NGXS as a production build runs it, without zones, a DOM or decorator syntax.

// Angular reads these as it loads, so it is imported afterwards.
globalThis.ngDevMode = false;
globalThis.ngServerMode = false;
await import('@angular/compiler');
const angular = await import('@angular/core');
export const ngxs = await import('@ngxs/store');
export const operators = await import('@ngxs/store/operators');

export class Act {
  static type = 'Act';
}

/** A store of one state, in which `handler` handles `Act`. */
export function storeOf(defaults, handler, options) {
  class State {
    act(ctx) {
      return handler(ctx);
    }
  }
  ngxs.Action(Act, options)(State.prototype, 'act');
  ngxs.State({ name: 'state', defaults })(State);
  angular.Injectable()(State);

  const providers = [
    [angular.ɵINJECTOR_SCOPE, 'root'],
    [angular.NgZone, new angular.ɵNoopNgZone()],
    [angular.ɵChangeDetectionScheduler, { runningTick: false, notify() {} }],
    [angular.ErrorHandler, { handleError: error => Promise.reject(error) }],
  ].map(([provide, useValue]) => ({ provide, useValue }));
  providers.push(ngxs.provideStore([State]));

  return {
    store: angular.createEnvironmentInjector(providers, angular.Injector.NULL).get(ngxs.Store),
    selector: project => ngxs.createSelector([State], project),
  };
}
