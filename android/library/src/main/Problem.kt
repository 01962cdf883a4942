package org.talkburst.android

import kotlinx.coroutines.flow.MutableStateFlow
import kotlinx.coroutines.flow.update

/** Something that Android is denying the radio. Show it: the user may believe that they can be heard. */
public enum class Problem {
    /** The foreground service is not running, so the radio works only while the app is visible. */
    SERVICE_REFUSED,

    /** The service was denied the microphone, so the user can talk only while the app is visible. */
    BACKGROUND_MICROPHONE_REFUSED,

    /** At the last press the microphone did not work: another app has it, or the permission has gone. */
    MICROPHONE_UNAVAILABLE,

    /** At the last attempt, nothing could be played. */
    SPEAKER_UNAVAILABLE,

    /** A phone call or another app has the audio. Presses are refused, and nothing is played. */
    INTERRUPTED,
}

internal typealias Problems = MutableStateFlow<Set<Problem>>

internal fun Problems.report(problem: Problem, present: Boolean) = update {
    if (present) it + problem else it - problem
}
