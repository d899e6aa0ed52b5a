//! A panic stops the module where it is, so no promise of its own would ever settle. JavaScript is told of it, and
//! rejects them.

use std::cell::OnceCell;
use std::future::poll_fn;
use std::pin::pin;
use std::task::Poll;

use js_sys::{Array, Function};
use wasm_bindgen::prelude::*;

#[wasm_bindgen(js_name = onPanic)]
pub fn on_panic(listener: Function) {
    thread_local!(static LISTENER: OnceCell<Function> = const { OnceCell::new() });
    LISTENER.with(|cell| cell.set(listener).ok());
    std::panic::set_hook(Box::new(|panic| {
        LISTENER.with(|cell| cell.get()?.call1(&JsValue::NULL, &panic.to_string().into()).ok());
    }));
}

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(catch, js_namespace = Reflect)]
    fn apply(function: &mut dyn FnMut(), this: JsValue, arguments: Array) -> Result<(), JsValue>;
}

/// wgpu catches the exceptions of only some WebGPU calls. Any other would abandon the `future` in silence.
pub async fn panic_if_it_throws<T>(future: impl Future<Output = T>) -> T {
    let mut future = pin!(future);
    poll_fn(|context| {
        let mut outcome = Poll::Pending;
        let mut poll = || outcome = future.as_mut().poll(context);
        if let Err(thrown) = apply(&mut poll, JsValue::NULL, Array::new()) {
            panic!("{thrown:?}");
        }
        outcome
    })
    .await
}
