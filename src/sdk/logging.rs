//! Sends the library's `tracing` output to the phone's own log.

/// How much to log.
#[derive(Clone, Copy, Debug, PartialEq, Eq, uniffi::Enum)]
#[non_exhaustive]
pub enum LogLevel {
    /// Faults in the library or in the app's callbacks.
    Error,
    /// Also failed links and settings that were not applied.
    Warn,
    /// Also changes of arbitrator.
    Info,
    /// Also every change of floor state.
    Debug,
    /// Also every floor control message.
    Trace,
}

/// Logs to logcat on Android and to unified logging on Apple's systems. The first call sets the
/// level for good. Elsewhere it does nothing: a Rust program sets its own `tracing` subscriber.
#[uniffi::export]
pub fn start_logging(level: LogLevel) {
    #[cfg(any(target_os = "android", target_vendor = "apple"))]
    phone::start(level);
    tracing::info!(?level, version = env!("CARGO_PKG_VERSION"), "logging");
}

#[cfg(any(target_os = "android", target_vendor = "apple"))]
mod phone {
    use tracing::level_filters::LevelFilter;

    use super::LogLevel;

    fn filter(level: LogLevel) -> LevelFilter {
        match level {
            LogLevel::Error => LevelFilter::ERROR,
            LogLevel::Warn => LevelFilter::WARN,
            LogLevel::Info => LevelFilter::INFO,
            LogLevel::Debug => LevelFilter::DEBUG,
            LogLevel::Trace => LevelFilter::TRACE,
        }
    }

    #[cfg(target_os = "android")]
    pub(super) fn start(level: LogLevel) {
        use tracing_subscriber::layer::SubscriberExt;

        if let Ok(logcat) = tracing_android::layer("Talkburst") {
            let subscriber = tracing_subscriber::registry().with(filter(level));
            // Fails only if there is one already, which then stays.
            _ = tracing::subscriber::set_global_default(subscriber.with(logcat));
        }
    }

    /// With no subscriber, `tracing` passes its events to the `log` crate.
    #[cfg(target_vendor = "apple")]
    pub(super) fn start(level: LogLevel) {
        if let Ok(level) = filter(level).to_string().parse() {
            // Fails only if there is one already, which then stays.
            _ = oslog::OsLogger::new("talkburst").level_filter(level).init();
        }
    }
}
