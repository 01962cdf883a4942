package org.talkburst.android

import android.media.AudioAttributes
import android.media.AudioFormat
import android.media.AudioRecord
import android.media.AudioTrack
import android.media.MediaRecorder
import android.os.Process
import org.talkburst.Radio
import java.util.concurrent.atomic.AtomicInteger
import kotlin.concurrent.thread

private const val FRAMES_A_SECOND = 50
private const val FRAME_MS = 1_000L / FRAMES_A_SECOND
private const val PCM = AudioFormat.ENCODING_PCM_16BIT

internal fun voiceAttributes(): AudioAttributes = AudioAttributes.Builder()
    .setUsage(AudioAttributes.USAGE_VOICE_COMMUNICATION)
    .setContentType(AudioAttributes.CONTENT_TYPE_SPEECH)
    .build()

private fun audioThread(name: String, body: () -> Unit) = thread(name = name, isDaemon = true) {
    attempt("raise the priority of $name") { Process.setThreadPriority(Process.THREAD_PRIORITY_URGENT_AUDIO) }
    body()
}

/** Counts frames while a Bluetooth headset connects. It gives up well within the default microphone timeout. */
private class RouteWait(private val router: Router) {
    private var frames = FRAMES_A_SECOND * 3 / 2

    fun isOver(): Boolean {
        frames = if (frames > 0 && !router.isReady) frames - 1 else 0
        return frames == 0
    }
}

/** One spell of capture, from now until [stop]. */
internal class Microphone(
    private val radio: Radio,
    private val sampleRate: Int,
    private val problems: Problems,
    private val router: Router,
    previous: Microphone?,
) {
    @Volatile var isWanted = true
        private set

    private val thread: Thread = previous?.thread.let { earlier ->
        audioThread("talkburst-microphone") {
            // Before Android 10, a second recorder fails while the first is still open.
            earlier?.join()
            if (isWanted && attempt("record", ::record) == null && isWanted) {
                stop()
                problems.report(Problem.MICROPHONE_UNAVAILABLE, true)
                radio.microphoneFailed()
            }
        }
    }

    fun stop() {
        isWanted = false
    }

    private fun record() {
        val frame = ShortArray(sampleRate / FRAMES_A_SECOND)
        val bytes = maxOf(
            AudioRecord.getMinBufferSize(sampleRate, AudioFormat.CHANNEL_IN_MONO, PCM),
            frame.size * 2 * 10,
        )
        // This source brings the device's own echo and noise control. More effects on top garble the first word.
        val source = MediaRecorder.AudioSource.VOICE_COMMUNICATION
        val recorder = AudioRecord(source, sampleRate, AudioFormat.CHANNEL_IN_MONO, PCM, bytes)
        try {
            recorder.startRecording()
            check(recorder.recordingState == AudioRecord.RECORDSTATE_RECORDING) { "another app has the microphone" }
            problems.report(Problem.MICROPHONE_UNAVAILABLE, false)
            val route = RouteWait(router)
            while (isWanted) {
                val count = recorder.read(frame, 0, frame.size)
                check(count > 0) { "the microphone answered $count" }
                // The permit tone waits for the first samples, so it waits for a headset's link too.
                if (route.isOver()) radio.writeMicrophone(frame, count)
            }
        } finally {
            recorder.release()
        }
    }
}

/** One spell of playback, from now until [stop]. It calls [onQuiet] when nothing has been heard for a while. */
internal class Speaker(
    private val radio: Radio,
    private val sampleRate: Int,
    private val problems: Problems,
    router: Router,
    muted: Boolean,
    private val onQuiet: () -> Unit,
) {
    private val route = RouteWait(router)
    private val quietFrames = AtomicInteger()

    @Volatile private var wanted = true

    /** Muted voice is still read, or it would be played late. */
    @Volatile var isMuted = muted

    val isQuiet: Boolean get() = quietFrames.get() >= HANG_FRAMES

    init {
        audioThread("talkburst-speaker", ::run)
    }

    fun stayAwake() = quietFrames.set(0)

    fun stop() {
        wanted = false
    }

    private fun run() {
        val frame = ShortArray(sampleRate / FRAMES_A_SECOND)
        while (wanted) {
            attempt("play") { play(frame) } ?: problems.report(Problem.SPEAKER_UNAVAILABLE, true)
            // The audio server may be restarting. Keep time without it, then try again.
            repeat(FRAMES_A_SECOND / 5) {
                if (!wanted) return
                fill(frame)
                Thread.sleep(FRAME_MS)
            }
        }
    }

    private fun play(frame: ShortArray) {
        val mono = AudioFormat.CHANNEL_OUT_MONO
        val track = AudioTrack.Builder()
            .setAudioAttributes(voiceAttributes())
            .setAudioFormat(
                AudioFormat.Builder().setSampleRate(sampleRate).setChannelMask(mono).setEncoding(PCM).build(),
            )
            .setBufferSizeInBytes(maxOf(AudioTrack.getMinBufferSize(sampleRate, mono, PCM), frame.size * 2 * 2))
            .build()
        try {
            track.play()
            problems.report(Problem.SPEAKER_UNAVAILABLE, false)
            while (wanted) {
                val count = track.write(fill(frame), 0, frame.size)
                check(count > 0) { "the speaker answered $count" }
            }
        } finally {
            track.release()
        }
    }

    private fun fill(frame: ShortArray): ShortArray {
        // The core keeps the first words until there is a headset to hear them. The frame is still all zeros.
        if (!route.isOver()) return frame
        when {
            radio.readSpeaker(frame) > 0 -> stayAwake()
            quietFrames.incrementAndGet() == HANG_FRAMES -> onQuiet()
        }
        return frame.also { if (isMuted) it.fill(0) }
    }

    private companion object {
        /** An answer usually comes within two seconds, and should not wait for a headset's link again. */
        const val HANG_FRAMES = FRAMES_A_SECOND * 2
    }
}
