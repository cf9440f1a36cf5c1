using System.Collections;
using System.Collections.Concurrent;
using System.Collections.ObjectModel;
using System.ComponentModel;
using System.Management.Automation;
using System.Reflection;
using System.Security.Cryptography;

namespace PSTransfer.Objects;

/// <summary>
/// How scripts see the model's objects: with Json and the unlisted properties, with lists that Export-Csv can write,
/// and settable from plain values and hashtables, for mocks. A script gets each value exactly, and a terminal or a spreadsheet gets it
/// in a form that can do no harm there. It is public only because the types file names it.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class ModelAdapter : PSPropertyAdapter
{
    private static readonly ConcurrentDictionary<Type, Member[]> Members = new();

    // Serializers go through the listed properties, and get this. A script asks by name, and gets the unlisted original.
    private static readonly Member StoredInput = new(
        nameof(TlsEndpointReport.InputObject),
        typeof(object),
        IsListed: true,
        report => InputRows.Copy(((TlsEndpointReport)report).InputObject, keepsTables: true),
        Set: null);

    public override Collection<PSAdaptedProperty> GetProperties(object baseObject) =>
        [.. MembersOf(baseObject).Where(member => member.IsListed).Select(member => new PSAdaptedProperty(member.Name, member))];

    public override PSAdaptedProperty? GetProperty(object baseObject, string propertyName) =>
        Array.Find(MembersOf(baseObject), member => member.Name.Equals(propertyName, StringComparison.OrdinalIgnoreCase)) is { } found
            ? new(found.Name, found)
            : null;

    public override bool IsGettable(PSAdaptedProperty adaptedProperty) => true;

    public override bool IsSettable(PSAdaptedProperty adaptedProperty) => MemberOf(adaptedProperty).Set is not null;

    public override string GetPropertyTypeName(PSAdaptedProperty adaptedProperty) => MemberOf(adaptedProperty).Type.ToString();

    public override object? GetPropertyValue(PSAdaptedProperty adaptedProperty)
    {
        var (member, owner, destination) = (MemberOf(adaptedProperty), adaptedProperty.BaseObject, Destinations.Current);
        if (member.Name == StoredInput.Name && destination != Destination.Script)
        {
            var keepsTables = destination == Destination.Selection;
            member = member with { Get = report => InputRows.Copy(((TlsEndpointReport)report).InputObject, keepsTables) };
        }

        if (destination is Destination.Script or Destination.Selection)
        {
            return ForScripts(member, member.Get(owner));
        }

        var shown = ForScripts(member, ShownValues.Printable(member.Name, member.Get(ShownValues.Masked(owner))));
        return destination == Destination.Spreadsheet ? ShownValues.Cell(member.Name, shown) : shown;
    }

    public override void SetPropertyValue(PSAdaptedProperty adaptedProperty, object? value)
    {
        var member = MemberOf(adaptedProperty);
        try
        {
            (member.Set ?? throw new InvalidOperationException("It is read-only."))(adaptedProperty.BaseObject, value);
        }
        catch (Exception error) when (error is InvalidCastException or InvalidOperationException or CryptographicException)
        {
            // PowerShell hides the message of any other kind.
            throw new SetValueException($"Cannot set {member.Name}. {error.Message}", error);
        }
    }

    private static Member MemberOf(PSAdaptedProperty property) => (Member)property.Tag;

    private static Member[] MembersOf(object item) => Members.GetOrAdd(item.GetType(), type =>
    [
        .. type.ScriptProperties().Concat(type.GetInterface(nameof(ICertificateHolder))?.GetProperties() ?? []).Select(Of),
        .. type.GetProperty(type == typeof(ServerSentEvent) ? nameof(ServerSentEvent.Data) : nameof(TransferResult.Content)) is { } content
            ? [new Member("Json", typeof(object), IsListed: true, owner => JsonContent.Of((string?)content.GetValue(owner)), Set: null)]
            : Array.Empty<Member>(),
        .. type == typeof(TlsEndpointReport) ? [StoredInput] : Array.Empty<Member>(),
    ]);

    private static Member Of(PropertyInfo property) => new(
        property.Name,
        property.PropertyType,
        !property.IsUnlisted(),
        owner => property.GetValue(owner, BindingFlags.DoNotWrapExceptions, null, null, null),
        !property.CanWrite ? null : (owner, value) =>
            property.SetValue(owner, Converted(value, property), BindingFlags.DoNotWrapExceptions, null, null, null));

    private static object? Converted(object? value, PropertyInfo property)
    {
        if (value is not null)
        {
            return Rehydration.Convert(value, property.PropertyType);
        }

        // PowerShell makes an empty string of $null, and a script may rely on that to say Proxy = $null.
        var mayBeUnset = new NullabilityInfoContext().Create(property).WriteState == NullabilityState.Nullable;
        var isOfRequest = property.DeclaringType == typeof(TransferRequest) || property.DeclaringType == typeof(RouteOptions);
        if (property.PropertyType == typeof(string) && (isOfRequest || !mayBeUnset))
        {
            return "";
        }

        return mayBeUnset ? null : Rehydration.Convert(null, property.PropertyType);
    }

    // Export-Csv calls ToString, which for a bare list gives the name of its type, and for a PSObject around it gives the items.
    private static object? ForScripts(Member member, object? value) =>
        member.Type.IsArray && value is (IList and not byte[]) ? new PSObject(value) : value;

    private sealed record Member(string Name, Type Type, bool IsListed, Func<object, object?> Get, Action<object, object?>? Set);
}
