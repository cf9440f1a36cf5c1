using System.Security.Cryptography;
using PSTransfer.Engine.Files;

namespace PSTransfer.Engine.Transfers.Jobs;

/// <summary>
/// Tells whether a target is the copy of its source already. Sizes and times settle that for most files. Where a server's times cannot,
/// the exact time is asked for, and then the contents are compared. In doubt, the file is copied.
/// </summary>
internal sealed class UpdateCheck(FileJob job, LocalPlace local, RemoteEntry localEntry, RemotePlace remote, RemoteEntry remoteEntry)
{
    private const long LargestToCompare = 16 * 1024 * 1024;

    // Zones lie up to 14 hours from UTC, and a listing may give only the day.
    private static readonly TimeSpan WidestClockError = TimeSpan.FromHours(14 + 24);

    private readonly ServerClock _clock = job.Memory.ClockOf(job);
    private readonly DateTime _localTime = localEntry.LastWriteTime!.Value.ToUniversalTime();

    private bool IsUpload => job.Request.Body is not null;

    private bool HasOtherSize => remoteEntry.Size is { } size && size != localEntry.Size;

    /// <summary>Equal to the second, or more closely where both sides tell more.</summary>
    public static bool IsSameTime(DateTime one, DateTime other)
    {
        var (first, second) = (Math.DivRem(one.Ticks, TimeSpan.TicksPerSecond), Math.DivRem(other.Ticks, TimeSpan.TicksPerSecond));
        return first.Quotient == second.Quotient
            && (first.Remainder == 0 || second.Remainder == 0 || (one - other).Duration() <= TimeSpan.FromMilliseconds(10));
    }

    /// <param name="isNewest">The newest file of each folder always gets a closer look.</param>
    public async Task<bool> IsCurrentAsync(bool isNewest)
    {
        var isCurrent = await CompareAsync(isNewest);
        if (isCurrent && IsUpload)
        {
            _clock.NoteUnchanged(_localTime);
        }

        return isCurrent;
    }

    /// <summary>Proof, by reading both. What cannot be read is not the same.</summary>
    public async Task<bool> IsSameContentAsync()
    {
        if (HasOtherSize)
        {
            return false;
        }

        try
        {
            using var hash = SHA256.Create();
            await using (var hashing = new CryptoStream(Stream.Null, hash, CryptoStreamMode.Write))
            {
                await remote.ReadAsync(hashing);
            }

            await using var file = new FileStream(local.FullName, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
            return (await SHA256.HashDataAsync(file, job.Cancel)).SequenceEqual(hash.Hash!);
        }
        catch (Exception error) when (FileErrors.IsFileError(error) || (error is TransferException failure && FileJob.IsRefusal(failure)))
        {
            return false;
        }
    }

    private async Task<bool> CompareAsync(bool isNewest)
    {
        if (HasOtherSize)
        {
            return false;
        }

        if (remoteEntry is not { Size: not null, LastWriteTime: { } stated })
        {
            return await IsSameContentAsync();
        }

        var listed = stated.ToUniversalTime();
        if (!remoteEntry.HasRoughTime)
        {
            return await IsCurrentAtAsync(listed);
        }

        var fits = _clock.FitsInZone(listed, _localTime);
        if (fits && !isNewest && !TakeLook())
        {
            return true;
        }

        if (!_clock.IsOnlyRough && await remote.DescribeAsync(remoteEntry) is { HasRoughTime: false, LastWriteTime: { } exact })
        {
            _clock.NoteZone(listed, exact.ToUniversalTime());
            return NoteOutcome(await IsCurrentAtAsync(exact.ToUniversalTime()), wasLikely: fits);
        }

        // A download was given the listed time, for want of a better one.
        _clock.IsOnlyRough = true;
        return IsUpload ? await IsUploadedAtAsync(listed, isRough: true) : _clock.IsOnlyRough && ServerClock.Fits(listed, _localTime);
    }

    private async Task<bool> IsCurrentAtAsync(DateTime remoteTime)
    {
        if (IsSameTime(remoteTime, _localTime))
        {
            return true;
        }

        // FAT keeps only even seconds, and systems round to them in either direction.
        var targetTime = IsUpload ? remoteTime : _localTime;
        if (targetTime.Ticks % (2 * TimeSpan.TicksPerSecond) == 0 && (remoteTime - _localTime).Duration() <= TimeSpan.FromSeconds(2))
        {
            return await ConfirmAsync();
        }

        return IsUpload && await IsUploadedAtAsync(remoteTime, isRough: false);
    }

    // A server that keeps no times shows when the file arrived, by a clock of its own.
    private async Task<bool> IsUploadedAtAsync(DateTime arrival, bool isRough)
    {
        var lead = arrival - FileKinds.LastChangeOf(local.FullName);
        if ((_clock.KeepsTimes == true && !isRough) || lead < -WidestClockError)
        {
            return false;
        }

        var arrivedLater = lead > (isRough ? WidestClockError : TimeSpan.Zero);
        if (arrivedLater && _clock.KeepsTimes == false)
        {
            return await ConfirmAsync();
        }

        if (!(arrivedLater || localEntry.Size <= LargestToCompare) || !await IsSameContentAsync())
        {
            return false;
        }

        await (_clock.KeepsTimes == false ? Task.CompletedTask : GiveTimeAsync());
        return true;
    }

    // With the right time, the listing settles it from now on. This also shows whether the server keeps times.
    private async Task GiveTimeAsync()
    {
        if (await job.MayAsync(remote, $"Set the time to that of {local}"))
        {
            _clock.KeepsTimes = await remote.TryChangeAsync(new FileOperation.SetTime(_localTime)) is null
                && await remote.DescribeAsync() is { LastWriteTime: { } now }
                && (now.ToUniversalTime() - _localTime).Duration() <= TimeSpan.FromSeconds(2);
            if (_clock.KeepsTimes == true)
            {
                job.Output(new TransferResult { Uri = remote.Url.ToUri(), EffectiveUri = remote.Url.ToUri(), Path = local.FullName });
            }
        }
    }

    /// <summary>For a file that is most likely unchanged.</summary>
    private async Task<bool> ConfirmAsync() =>
        (localEntry.Size > LargestToCompare && !_clock.HasMisled) || !TakeLook() || NoteOutcome(await IsSameContentAsync(), wasLikely: true);

    private bool TakeLook() => _clock.TakeLook() || (IsUpload && _clock.IsLatest(_localTime));

    private bool NoteOutcome(bool isCurrent, bool wasLikely)
    {
        if (wasLikely && !isCurrent)
        {
            _clock.HasMisled = true;
        }

        return isCurrent;
    }
}
