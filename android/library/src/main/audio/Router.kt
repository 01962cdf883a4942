package org.talkburst.android

import android.content.Context
import android.content.IntentFilter
import android.media.AudioDeviceCallback
import android.media.AudioDeviceInfo
import android.media.AudioManager
import android.os.Build

/** Where the audio goes. One that the device lacks falls back to the loudspeaker. */
public enum class AudioRoute(internal vararg val types: Int) {
    /** A Bluetooth headset if one is connected, else a wired one, else the loudspeaker. */
    AUTOMATIC(
        AudioDeviceInfo.TYPE_BLE_HEADSET,
        AudioDeviceInfo.TYPE_BLUETOOTH_SCO,
        AudioDeviceInfo.TYPE_USB_HEADSET,
        AudioDeviceInfo.TYPE_WIRED_HEADSET,
        AudioDeviceInfo.TYPE_WIRED_HEADPHONES,
    ),

    /** The loudspeaker, even with a headset. */
    SPEAKER,

    /** The earpiece. */
    EARPIECE(AudioDeviceInfo.TYPE_BUILTIN_EARPIECE),
}

/** Puts the device in communication mode on one route, and leaves it as it was found. */
internal class Router(private val context: Context, private val onDevicesChanged: () -> Unit) {
    private val audio = context.service<AudioManager>()
    private val modern = Build.VERSION.SDK_INT >= Build.VERSION_CODES.S
    private val devices = object : AudioDeviceCallback() {
        override fun onAudioDevicesAdded(added: Array<AudioDeviceInfo>) = onDevicesChanged()

        override fun onAudioDevicesRemoved(removed: Array<AudioDeviceInfo>) = onDevicesChanged()
    }
    private var ownsMode = false

    /** The type of device in use; null while released. */
    @Volatile private var type: Int? = null

    /** A Bluetooth headset takes up to a second to connect. Until then the device's own microphone is recorded. */
    val isReady: Boolean
        get() = when {
            type != AudioDeviceInfo.TYPE_BLUETOOTH_SCO && type != AudioDeviceInfo.TYPE_BLE_HEADSET -> true

            modern -> audio.communicationDevice?.type == type

            else -> context.registerReceiver(null, IntentFilter(AudioManager.ACTION_SCO_AUDIO_STATE_UPDATED))
                ?.getIntExtra(AudioManager.EXTRA_SCO_AUDIO_STATE, -1) == AudioManager.SCO_AUDIO_STATE_CONNECTED
        }

    fun apply(route: AudioRoute) {
        val available =
            if (modern) {
                audio.availableCommunicationDevices
            } else {
                audio.getDevices(
                    AudioManager.GET_DEVICES_OUTPUTS,
                ).asList()
            }
        val wanted = route.types.firstOrNull { type -> available.any { it.type == type } }
            ?: AudioDeviceInfo.TYPE_BUILTIN_SPEAKER
        if (wanted == type) return
        if (type == null) {
            audio.registerAudioDeviceCallback(devices, mainThread)
            ownsMode = audio.mode == AudioManager.MODE_NORMAL
            if (ownsMode) audio.mode = AudioManager.MODE_IN_COMMUNICATION
        }
        if (modern) available.find { it.type == wanted }?.let(audio::setCommunicationDevice) else switchTo(wanted)
        type = wanted
    }

    fun release() {
        if (type == null) return
        if (modern) audio.clearCommunicationDevice() else switchTo(null)
        type = null
        audio.unregisterAudioDeviceCallback(devices)
        // Android keeps a mode for each app, so this withdraws the radio's and does not end a phone call's.
        if (ownsMode) audio.mode = AudioManager.MODE_NORMAL
    }

    /** Before Android 12. A wired headset or the earpiece is what is left with both switches off. */
    @Suppress("DEPRECATION")
    private fun switchTo(wanted: Int?) {
        val bluetooth = wanted == AudioDeviceInfo.TYPE_BLUETOOTH_SCO
        if (bluetooth != (type == AudioDeviceInfo.TYPE_BLUETOOTH_SCO)) {
            if (bluetooth) audio.startBluetoothSco() else audio.stopBluetoothSco()
            audio.isBluetoothScoOn = bluetooth
        }
        audio.isSpeakerphoneOn = wanted == AudioDeviceInfo.TYPE_BUILTIN_SPEAKER
    }
}
