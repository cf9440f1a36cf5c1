namespace PSTransfer.Engine.Transfers;

/// <summary>
/// Takes all that a run gives, as it comes: results, entries, messages, and each failure as a <see cref="TransferException"/>.
/// It is called from any thread, and slows the run by not returning.
/// </summary>
internal delegate void TransferOutput(object item);
