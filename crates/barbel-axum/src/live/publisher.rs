//! Renders a view when it is stale: at once for a request, and after a pause for its viewers.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;

use barbel::Error;
use barbel_vm::Observer;
use tokio::sync::watch;
use tokio::task::AbortHandle;

use super::history::{History, Snapshot, Step};
use crate::{Failure, Page};

/// A failure may pass with no change to the data, as when a database comes back.
const RETRY: Duration = Duration::from_secs(5);

type Render = Box<dyn FnMut() -> Result<Page, Failure> + Send>;

pub(super) struct Publisher {
    /// The render, and what it last read. It stays locked until its page is published, so pages come in order.
    render: Mutex<(Render, Option<Observer>)>,
    is_stale: watch::Sender<bool>,
    history: watch::Sender<History>,
    failure: Mutex<Option<Failure>>,
    pause: Mutex<Duration>,
    task: Mutex<Weak<Task>>,
}

/// The task that renders for the viewers. They share it, and it ends when the last one leaves.
pub(super) struct Task(AbortHandle);

impl Drop for Task {
    fn drop(&mut self) {
        self.0.abort();
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Publisher {
    pub fn new(render: Render) -> Self {
        Self {
            render: Mutex::new((render, None)),
            is_stale: watch::Sender::new(true),
            history: watch::Sender::default(),
            failure: Mutex::default(),
            pause: Mutex::new(Duration::from_millis(20)),
            task: Mutex::default(),
        }
    }

    pub fn set_pause(&self, pause: Duration) {
        *lock(&self.pause) = pause;
    }

    pub fn changed(&self) {
        self.is_stale.send_replace(true);
    }

    pub fn failure(&self) -> Option<Failure> {
        lock(&self.failure).clone()
    }

    pub fn viewers(&self) -> usize {
        self.history.receiver_count()
    }

    /// The current page, for a viewer that will soon ask what has changed since.
    pub fn serve(&self) -> Result<Snapshot, Failure> {
        let page = self.update()?;
        self.history.send_if_modified(|history| {
            history.note_served(&page);
            false
        });
        Ok(page)
    }

    /// Adds a viewer, which counts until it drops what this gives.
    pub fn subscribe(self: Arc<Self>) -> (watch::Receiver<History>, Arc<Task>) {
        // With no good page, the viewer keeps the one that it has.
        _ = self.update();
        let mut running = lock(&self.task);
        let task = running.upgrade().unwrap_or_else(|| Arc::new(Task(tokio::spawn(self.clone().run()).abort_handle())));
        *running = Arc::downgrade(&task);
        (self.history.subscribe(), task)
    }

    async fn run(self: Arc<Self>) {
        let mut is_stale = self.is_stale.subscribe();
        loop {
            // Without a change, an update renders only after a failure.
            _ = tokio::time::timeout(RETRY, is_stale.wait_for(|&is_stale| is_stale)).await;
            let pause = *lock(&self.pause);
            tokio::time::sleep(pause).await;
            _ = self.update();
        }
    }

    /// Renders if there has been a change or a failure, and gives the last good page.
    fn update(&self) -> Result<Snapshot, Failure> {
        let (render, observer) = &mut *lock(&self.render);
        let last = self.history.borrow().current().cloned();
        // This is cleared before the render, so a change during it leads to another.
        let is_stale = self.is_stale.send_replace(false) || self.failure().is_some();
        if let (false, Some(last)) = (is_stale, &last) {
            return Ok(last.clone());
        }
        let alarm = self.is_stale.clone();
        *observer = None;
        let (read, rendered) = Observer::of(|| html(render), move || _ = alarm.send_replace(true));
        *observer = Some(read);
        *lock(&self.failure) = rendered.as_ref().err().cloned();
        match (rendered, last) {
            (Ok(html), Some(last)) if html == *last.html => Ok(last),
            (Ok(html), last) => {
                let page = Snapshot::new(html);
                let step = last.and_then(|last| Step::between(&last, &page));
                self.history.send_modify(|history| history.push(page.clone(), step));
                Ok(page)
            }
            (Err(failure), last) => {
                tracing::error!("a live view cannot be rendered: {failure}");
                last.ok_or(failure)
            }
        }
    }
}

/// A panic is a failure too, or it would end the task and leave every viewer with a page that never changes.
fn html(render: &mut Render) -> Result<String, Failure> {
    let page = catch_unwind(AssertUnwindSafe(render)).map_err(|_| Error::new("the render panicked"))??;
    if page.content_type != crate::media::HTML {
        return Err(Error::new(format_args!("a live view must be HTML, and this is `{}`", page.content_type)).into());
    }
    Ok(page.body)
}
