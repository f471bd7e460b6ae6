//! For contextual escaping: reads the output as a browser will, but only when asked, and each byte once.

use barbel_html::Place;

use super::Output;

pub(crate) struct Follower {
    /// Where the output was when it had this length.
    place: Place,
    position: usize,
    /// Where each open capture started.
    pub saved: Vec<Place>,
}

impl Follower {
    #[inline]
    pub fn new(place: Place) -> Self {
        Self { place, position: 0, saved: Vec::new() }
    }

    /// Notes that the output has become shorter.
    pub(super) fn retreat(&mut self, position: usize) {
        self.position = self.position.min(position);
    }
}

impl Output<'_> {
    /// The place of the next byte, if the output is being followed. A `spend` must follow.
    pub fn place(&mut self) -> Option<&Place> {
        let (position, follower) = (self.position(), self.follower.as_mut()?);
        let (text, unread) = (self.buffer.as_str(), position.saturating_sub(follower.position));
        self.budget.owe(4 * unread);
        follower.place.feed(text.get(text.len().saturating_sub(unread)..).unwrap_or_default());
        follower.position = position;
        Some(&follower.place)
    }

    /// Takes the next byte to be at `place`, with no look at what has been written.
    pub fn set_place(&mut self, place: Place) {
        let position = self.position();
        if let Some(follower) = &mut self.follower {
            (follower.place, follower.position) = (place, position);
        }
    }

    pub fn save_place(&mut self) {
        if let (Some(place), Some(follower)) = (self.place().cloned(), &mut self.follower) {
            follower.saved.push(place);
        }
    }

    pub fn restore_place(&mut self) {
        if let Some(place) = self.follower.as_mut().and_then(|follower| follower.saved.pop()) {
            self.set_place(place);
        }
    }
}
